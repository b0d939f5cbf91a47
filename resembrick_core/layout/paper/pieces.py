"""The pieces that studs hold a layout in, as it is repaired."""

from collections import deque
from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...base.arrays import Array
from ..placement import EMPTY, Brick, Layout

_LONGEST_SEARCH = 400


class Pieces:
    """The pieces of a layout, kept up to date while it is re-laid.

    Attributes:
        label: The piece of each brick number. Its last entry, which EMPTY indexes, is EMPTY.
        members: The brick numbers in each piece.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        lower, upper = layout.owner[:, :, :-1], layout.owner[:, :, 1:]
        joined = (lower != EMPTY) & (upper != EMPTY)
        size = layout.next_number + 1
        graph = sparse.coo_array((np.ones(joined.sum(), dtype=bool), (lower[joined], upper[joined])), (size, size))
        self._next_label, self.label = connected_components(graph, directed=False)
        self.label[EMPTY] = EMPTY
        self.members: dict[int, set[int]] = {}
        for number in layout.bricks:
            self.members.setdefault(int(self.label[number]), set()).add(number)

    def relay(self, lifted: Iterable[int], laid: list[Brick]) -> bool:
        """Swap some bricks for others if that provably leaves fewer pieces; otherwise change nothing."""
        layout, first_number = self._layout, self._layout.next_number
        around = set().union(*(layout.holding(number) for number in lifted))
        old = {number: layout.lift(number) for number in lifted}
        new = [layout.add(brick) for brick in laid]
        around.update(*(layout.holding(number) for number in new))
        before = set(self.label[[*around, *old]].tolist())
        found = self._explore([*new, *sorted(around)], len(before) - 1)
        if found is None:
            for number in new:
                layout.lift(number)
            for number, brick in old.items():
                layout.add(brick, number)
            layout.next_number = first_number
            return False

        for number in old:
            self.members[int(self.label[number])].discard(number)
        if layout.next_number >= len(self.label):
            self.label = np.concatenate([self.label, np.full(len(self.label) + len(new), EMPTY)])
        # The largest old piece lends its label to the part that was not walked to its end.
        largest = max(sorted(before), key=lambda label: len(self.members[label]))
        rest = self.members.pop(largest)
        joining = set(new).union(*(self.members.pop(label) for label in before - {largest}))
        self.label[list(joining)] = largest
        rest |= joining
        for whole in found:
            rest -= whole
            self.label[list(whole)] = self._next_label
            self.members[self._next_label] = whole
            self._next_label += 1
        if rest:
            self.members[largest] = rest
        return True

    def of_cells(self, cells: tuple[slice | int, ...]) -> Array:
        """The piece in each of some cells, or EMPTY."""
        return self.label[self._layout.owner[cells]]

    def _explore(self, seeds: list[int], most_pieces: int) -> list[set[int]] | None:
        """Walk out from all seeds at once until at most one group is still growing; return the finished groups.

        None means more than `most_pieces` groups, or that telling would take too long a walk.
        """
        group_of = {seed: seed for seed in seeds}
        groups = {seed: {seed} for seed in seeds}
        open_count = dict.fromkeys(seeds, 1)
        finished: list[set[int]] = []
        queue = deque(seeds)
        for _ in range(_LONGEST_SEARCH):
            if len(finished) + bool(groups) > most_pieces:
                return None
            if len(groups) <= 1:
                return finished
            number = queue.popleft()
            for other in sorted(self._layout.holding(number)):
                own = group_of[number]
                if other not in group_of:
                    group_of[other] = own
                    groups[own].add(other)
                    open_count[own] += 1
                    queue.append(other)
                elif group_of[other] != own:
                    small, large = sorted((own, group_of[other]), key=lambda group: len(groups[group]))
                    group_of.update(dict.fromkeys(groups[small], large))
                    groups[large] |= groups.pop(small)
                    open_count[large] += open_count.pop(small)
            open_count[group_of[number]] -= 1
            if not open_count[group_of[number]]:
                finished.append(groups.pop(group_of[number]))
        return None
