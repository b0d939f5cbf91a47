"""The one move that improves a layout: lift the parts in a zone of one layer, and tile it again.

Without the lifted parts the model falls into fragments. Each fragment must be linked again to one that
was nearer the trunk, so the move never breaks a piece, and it is rewarded for linking to another piece.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, connected_components, dilate
from ..placement import EMPTY, Brick, Layout
from .candidates import Candidates, Window, candidates
from .cover import cheapest_cover
from .problem import LayoutProblem

_KEEP_LINK = 2000.0
_LINK_STUD_GAIN, _ENOUGH_LINK_STUDS = 0.15, 3
_ENOUGH_STUDS = 6
_ZONE_SIDE = 12
_STACK_GAIN = 1.6
_WORTH_IT = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class MoveObjective:
    """What a move may use and what it is paid for.

    Attributes:
        tier: The last tier of empty cells that it may fill.
        piece_cost: The cost of a separate piece.
        sides: For each part number, the side of a weak place that it is on.
        stud_gain: The gain for each stud by which one part holds two sides together.
        must_join: Whether to solve only if some part could join two pieces.
    """

    tier: int
    piece_cost: float = _KEEP_LINK / 2
    sides: Array | None = None
    stud_gain: float = 0
    must_join: bool = False


class LocalSearch:
    """A layout under improvement.

    Attributes:
        struts: The clear struts in it, each as its parts.
    """

    def __init__(self, problem: LayoutProblem, layout: Layout) -> None:
        self.problem, self.layout = problem, layout
        problem.count(list(layout.bricks.values()), -1)
        self.struts: list[list[Brick]] = []
        self._joints: list[Array | None] = [None] * (layout.owner.shape[2] - 1)

    def swap(self, lifted: list[int], laid: list[Brick]) -> None:
        """Lift some parts and lay others."""
        self.problem.count([self.layout.bricks[number] for number in lifted], 1)
        self.problem.count(laid, -1)
        for z in {self.layout.lift(number).z for number in lifted} | {brick.z for brick in laid}:
            for joint in {max(z - 1, 0), min(z, len(self._joints) - 1)}:
                self._joints[joint] = None
        for brick in laid:
            self.layout.add(brick)
            self.problem.offer_images(brick.cells)

    def pieces(self, without: Array | None = None) -> Array:
        """The piece of each part number, if some were lifted. The last entry, which EMPTY indexes, is EMPTY."""
        owner, size = self.layout.owner, self.layout.next_number + 1
        for z, known in enumerate(self._joints):
            if known is None:
                meet = (owner[:, :, z] != EMPTY) & (owner[:, :, z + 1] != EMPTY)
                self._joints[z] = np.unique(owner[:, :, z][meet].astype(np.int64) << 32 | owner[:, :, z + 1][meet])
        joints = np.concatenate([known for known in self._joints if known is not None])
        lower, upper = joints >> 32, joints & 0xFFFFFFFF
        present = np.ones(size, dtype=bool)
        present[[] if without is None else without] = False
        kept = present[lower] & present[upper]
        label = connected_components(lower[kept], upper[kept], size)
        label[EMPTY] = EMPTY
        return label

    def improve(self, z: int, marked: Array, aim: MoveObjective) -> int:
        """Make the move on each zone of the (x, y) marked cells of a layer. Returns how many moves gained."""
        labels, _ = ndimage.label(marked, np.ones((3, 3)))
        gains = 0
        for number, (xs, ys) in enumerate(ndimage.find_objects(labels), start=1):
            for x in _stretches(xs):
                for y in _stretches(ys):
                    zone = np.zeros_like(marked)
                    zone[x, y] = labels[x, y] == number
                    reach = self.problem.stock.longest - 1
                    window = (
                        slice(max(x.start - reach, 0), x.stop + reach),
                        slice(max(y.start - reach, 0), y.stop + reach),
                    )
                    gains += bool(zone.any()) and self._move(window, z, zone[window], aim)
        return gains

    def _move(self, window: Window, z: int, zone: Array, aim: MoveObjective) -> bool:
        problem, layout, cells = self.problem, self.layout, (*window, z)
        owner = layout.owner[cells]
        lifted = np.unique(owner[zone & (owner != EMPTY)])
        free = np.isin(owner, lifted) | ((owner == EMPTY) & dilate(zone, (0, 1)) & (problem.tier[cells] <= aim.tier))
        old_parts, short_before = [layout.bricks[number] for number in lifted.tolist()], problem.shortfall()
        problem.count(old_parts, 1)
        found = candidates(problem, layout, window, z, free[:, :, None])
        problem.count(old_parts, -1)
        if not len(found):
            return False
        old = self._rows_of(found, lifted)
        fragment = self.pieces(lifted)
        around = layout.owner[(*window, slice(z - 1, z + 2, 2) if z else slice(1, 2))]
        around = np.where(free[:, :, None], around, EMPTY)
        studs, names = _studs_by_label(found, fragment[around])
        touches = studs > 0
        links, penalties, joins = _links(touches, touches[old], np.bincount(fragment[:-1])[names], aim.piece_cost)
        loose = ~touches.any(axis=1)
        if aim.must_join and not (joins.any() or loose[old].any()):
            return False

        cost = found.cost - _LINK_STUD_GAIN * joins * _lesser_studs(studs).clip(0, _ENOUGH_LINK_STUDS)
        if aim.sides is not None:
            side = np.where((around != EMPTY) & (around < len(aim.sides)), aim.sides[around % len(aim.sides)], EMPTY)
            cost -= aim.stud_gain * _lesser_studs(_studs_by_label(found, side)[0]).clip(0, _ENOUGH_STUDS)
        if problem.stacks is not None:
            cost[old] -= _STACK_GAIN * np.array([self._is_stacked(number) for number in lifted.tolist()])
        need = problem.need[cells] & free
        chosen = cheapest_cover(
            cost + found.surcharge + aim.piece_cost * loose, found.cells(free.shape[1]), need.ravel(), links, penalties
        )
        if chosen is None:
            return False
        before, after = (cost[rows].sum() + aim.piece_cost * _piece_count(touches[rows]) for rows in (old, chosen))
        after += self._shortfall_after(old_parts, found.bricks(chosen)) - short_before
        if after > before - _WORTH_IT and not (need & (owner == EMPTY)).any():
            return False
        kept = np.isin(old, chosen) & (
            found.colour[old] == [layout.bricks[number].colour for number in lifted.tolist()]
        )
        self.swap(lifted[~kept].tolist(), found.bricks(np.setdiff1d(chosen, old[kept])))
        return True

    def _shortfall_after(self, lifted: list[Brick], laid: list[Brick]) -> float:
        self.problem.count(lifted, 1)
        self.problem.count(laid, -1)
        shortfall = self.problem.shortfall()
        self.problem.count(laid, 1)
        self.problem.count(lifted, -1)
        return shortfall

    def _rows_of(self, found: Candidates, numbers: Array) -> Array:
        """The candidate that each laid part is."""
        left, front = found.window[0].start, found.window[1].start
        parts = np.array([self.layout.bricks[number] for number in numbers.tolist()], dtype=np.int64).reshape(-1, 6)
        corners = parts[:, :2] - (left, front)
        digits = (1 << 30, 1 << 20, 1 << 10, 1)
        keys = found.boxes @ digits
        order = np.argsort(keys)
        places = np.searchsorted(keys, np.hstack([corners, corners + parts[:, 3:5]]) @ digits, sorter=order)
        return order[places.clip(max=len(keys) - 1)]

    def _is_stacked(self, number: int) -> bool:
        """Whether a plate is one of three that will become a brick."""
        brick, owner = self.layout.bricks[number], self.layout.owner
        run = 1
        for step in (-1, 1):
            for z in (brick.z + step, brick.z + 2 * step):
                other = self.layout.bricks.get(int(owner[brick.x, brick.y, z])) if 0 <= z < owner.shape[2] else None
                if other != brick._replace(z=z):
                    break
                run += 1
        return run >= 3


def _stretches(span: slice) -> list[slice]:
    count = -(-(span.stop - span.start) // _ZONE_SIDE)
    ends = np.linspace(span.start, span.stop, count + 1).round().astype(int).tolist()
    return list(map(slice, ends[:-1], ends[1:]))


def _studs_by_label(found: Candidates, labels: Array) -> tuple[Array, Array]:
    """Each candidate's (n, m) studs on each of the m labels in (x, y, sides) neighbours, and those (m,) labels."""
    names = np.unique(labels[labels != EMPTY])
    return found.sums((labels[..., None] == names).sum(axis=2)), names


def _lesser_studs(studs: Array) -> Array:
    """The studs (n,) that a part has on all but the label that it has most on."""
    return studs.sum(axis=1) - studs.max(axis=1, initial=0)


def _piece_count(touches: Array) -> int:
    """How many pieces (n, m) parts and the m fragments that they touch make."""
    groups: list[set[int]] = [{fragment} for fragment in range(touches.shape[1])]
    for row in touches:
        own = set(np.flatnonzero(row).tolist())
        groups = [group for group in groups if not group & own] + [own.union(*(g for g in groups if g & own))]
    return len(groups)


def _links(touches: Array, before: Array, sizes: Array, piece_cost: float) -> tuple[Array, Array, Array]:
    """The (n, l) links that candidates make, their (l,) penalties, and (n,) whether each joins two pieces.

    `touches` (n, m) and `before` tell which of m fragments, of (m,) sizes, the candidates and the lifted parts touch.
    """
    neighbours = (before.T.astype(int) @ before) > 0
    placed = np.zeros(len(sizes), dtype=bool)
    columns, penalties = [], []
    joins = np.zeros(len(touches), dtype=bool)
    for trunk in np.argsort(-sizes, kind="stable").tolist():
        if placed[trunk]:
            continue
        earlier, piece = touches[:, placed].any(axis=1), [trunk]
        is_first, placed[trunk], reached = not placed.any(), True, touches[:, trunk].copy()
        for fragment in piece:
            for other in np.flatnonzero(neighbours[fragment] & ~placed).tolist():
                columns.append(touches[:, other] & reached)
                penalties.append(_KEEP_LINK)
                reached |= touches[:, other]
                placed[other] = True
                piece.append(other)
        if not is_first and (reached & earlier).any():
            columns.append(reached & earlier)
            penalties.append(piece_cost)
            joins |= columns[-1]
    return np.array(columns, dtype=bool).reshape(-1, len(touches)).T, np.array(penalties), joins
