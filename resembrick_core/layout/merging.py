"""Long, large and tall parts in the place of runs of smaller ones, once a layout is made.

A run is a row of boxes along x, y or z that meet end to end, with equal ends. One that makes up a larger part, and
shows only one colour, is replaced by it. The cells stay the same and seams only vanish, so what was joined stays
joined. This is far cheaper than offering every large part to the solver. Runs are taken greedily, the longest first.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import PARTS
from ..model.catalogue.shapes import IS_BOX
from ..model.result import Bricks

_NONE = -1
# A corner and two sides are packed into one integer by these place values: twelve bits each, ample for any model.
_PLACE_VALUES = 1 << np.array([48, 36, 24, 12, 0], dtype=np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class Merger:
    """What runs may become.

    Attributes:
        parts: The catalogue rows of boxes with studs, no two of one size.
        pairs: (parts, colours) which pairs of the catalogue may be laid.
        owned: How many of each (part row, colour row) there are; None if all can be bought.
    """

    parts: list[int]
    pairs: Array
    owned: Counter[tuple[int, int]] | None = None

    def merged(self, bricks: Bricks, is_hidden: Array) -> tuple[Bricks, Array]:
        """The n parts with their runs merged, a step a layer; and the (n,) row that each now lies in.

        `is_hidden` says which (n,) parts do not show, and so may change colour.
        """
        rows = np.arange(len(bricks))
        # Merging along one axis can make a run along another, so go on until a whole round changes nothing.
        count_before = None
        while len(bricks) != count_before:
            count_before = len(bricks)
            for axis in range(3):
                bricks, new_row = self._merge_along(axis, bricks, is_hidden)
                is_hidden = np.bincount(new_row, weights=~is_hidden) == 0
                rows = new_row[rows]
        return Bricks.by_layer(bricks.part, bricks.cell, bricks.turn, bricks.colour), rows

    @cached_property
    def _part_of_size(self) -> Array:
        """(x, y, z) the catalogue row of the part with each size, or _NONE. The last entry on each axis is _NONE."""
        sizes = np.array([(PARTS[row].length, PARTS[row].width, PARTS[row].plates) for row in self.parts])
        length, width, plates = sizes.T
        table = np.full((length.max() + 2, length.max() + 2, plates.max() + 2), _NONE)
        table[length, width, plates] = self.parts
        table[width, length, plates] = self.parts
        return table

    def _merge_along(self, axis: int, bricks: Bricks, is_hidden: Array) -> tuple[Bricks, Array]:
        """The n parts with their runs along one axis merged, and the (n,) row that each now lies in."""
        part = bricks.part.copy()
        colour = bricks.colour.copy()
        turn = bricks.turn.copy()
        first_of_run = np.arange(len(bricks))
        is_taken = np.zeros(len(bricks), dtype=bool)
        laid = Counter(zip(part.tolist(), colour.tolist(), strict=True)) if self.owned is not None else Counter()

        for run, new_part, new_colour, new_turn in reversed(self._runs(axis, bricks, is_hidden)):
            is_spare = self.owned is None or laid[new_part, new_colour] < self.owned[new_part, new_colour]
            if is_taken[run].any() or not is_spare:
                continue
            laid[new_part, new_colour] += 1
            is_taken[run] = True
            first_of_run[run] = run[0]
            part[run[0]] = new_part
            colour[run[0]] = new_colour
            turn[run[0]] = new_turn

        kept, new_row = np.unique(first_of_run, return_inverse=True)
        return replace(bricks, part=part, colour=colour, turn=turn)[kept], new_row

    def _runs(self, axis: int, bricks: Bricks, is_hidden: Array) -> list[tuple[list[int], int, int, int]]:
        """The runs that make a part, the shortest first: each as its rows, and that part's row, colour and turn."""
        extent = bricks.extent
        following = _following(axis, bricks)
        too_long = np.array(self._part_of_size.shape) - 1
        found: list[tuple[list[int], int, int, int]] = []

        # Every part starts a run, and all runs grow by a part at a time.
        runs = np.arange(len(bricks))[:, None]
        while len(runs):
            runs = np.column_stack([runs, following[runs[:, -1]]])
            runs = runs[runs[:, -1] != _NONE]
            size = extent[runs[:, 0]]
            size[:, axis] = extent[runs, axis].sum(axis=1)
            shown = np.where(is_hidden[runs], _NONE, bricks.colour[runs])
            colour = shown.max(axis=1)
            is_one_colour = ((shown == colour[:, None]) | (shown == _NONE)).all(axis=1)
            colour = np.where(colour == _NONE, bricks.colour[runs[:, 0]], colour)

            part = self._part_of_size[tuple(np.minimum(size, too_long).T)]
            fits = is_one_colour & (part != _NONE) & self.pairs[part, colour]
            # A part that is not turned has its length along x.
            turn = (size[:, 0] < size[:, 1]).astype(int)
            found += zip(*(values[fits].tolist() for values in (runs, part, colour, turn)), strict=True)
            runs = runs[is_one_colour & (size[:, axis] < too_long[axis])]
        return found


def _following(axis: int, bricks: Bricks) -> Array:
    """(n,) the row of the box with studs that continues each such box along an axis, with an equal end; or _NONE."""
    extent = bricks.extent
    low = bricks.cell - bricks.cell.min(axis=0)
    starts = np.column_stack([low, np.delete(extent, axis, axis=1)]) @ _PLACE_VALUES
    ends = starts + extent[:, axis] * _PLACE_VALUES[axis]

    order = np.argsort(starts)
    nearest = order[np.searchsorted(starts, ends, sorter=order).clip(max=len(order) - 1)]
    can_merge = (IS_BOX & [part.has_studs for part in PARTS])[bricks.part]
    return np.where((starts[nearest] == ends) & can_merge & can_merge[nearest], nearest, _NONE)
