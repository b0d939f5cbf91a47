"""Fusing two neighbouring boxes of one layer and colour into a corner brick or corner plate.

The cells and studs stay as they were, with one part and one seam fewer. A corner part counts as wide, so it grips each
stud under it at three points where a narrow box gripped at four: a verdict must be made on the fused parts.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..base.arrays import Array, find_keys
from ..model.catalogue import PARTS, part_set
from ..model.catalogue.shapes import IS_BOX, TURNS, shape_of
from ..model.result import Bricks

# Pack a box's three sides, and a cell's three coordinates, each into one integer.
_SIZE_KEY = (1 << 20, 1 << 10, 1)
_CELL_KEY = (1 << 40, 1 << 20, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Cut:
    """A turned corner part as two boxes: their (2, 3) lowest corners within it, and their (2, 3) extents."""

    part: int
    turn: int
    low: Array
    extent: Array


def fuse_corners(bricks: Bricks, allowance: Array) -> tuple[Bricks, Array]:
    """The parts with pairs fused, in their order, and the (n,) row among them of each part that was given.

    `allowance` is (parts, colours), how many of each corner part may be laid in each colour; see `stock.corners_for`.
    """
    is_plain = np.array([part.has_studs for part in PARTS])[bricks.part] & IS_BOX[bricks.part]
    size_keys = np.where(is_plain, bricks.extent @ _SIZE_KEY, 0)
    cell_keys = (bricks.cell - bricks.cell.min(axis=0)).astype(np.int64) @ _CELL_KEY
    left = allowance.copy()
    part, cell, turn = bricks.part.copy(), bricks.cell.copy(), bricks.turn.copy()
    # The row that each part has become a piece of.
    whole = np.arange(len(bricks))
    for cut in _cuts():
        if not left[cut.part].any():
            continue
        first, others = (np.flatnonzero(size_keys == key) for key in cut.extent @ _SIZE_KEY)
        # A box has one place for its partner, and the two differ in size, so these pairs never share a box.
        found = find_keys(cell_keys[first] + (cut.low[1] - cut.low[0]) @ _CELL_KEY, cell_keys[others])
        first, second = first[found >= 0], others[found[found >= 0]]
        colour = bricks.colour[first]
        is_taken = colour == bricks.colour[second]
        for own in np.unique(colour).tolist():
            is_own = is_taken & (colour == own)
            is_taken[is_own] = np.arange(is_own.sum()) < left[cut.part, own]
            left[cut.part, own] -= is_taken[is_own].sum()
        first, second = first[is_taken], second[is_taken]

        part[first] = cut.part
        turn[first] = cut.turn
        cell[first] -= cut.low[0]
        whole[second] = first
        size_keys[first] = size_keys[second] = 0
    kept, rows = np.unique(whole, return_inverse=True)
    return replace(bricks, part=part, cell=cell, turn=turn)[kept], rows


@cache
def _cuts() -> list[_Cut]:
    """Every way of cutting a corner part, in any turn, straight across into two boxes."""
    cuts = []
    for part, turn, axis in itertools.product(part_set("corners"), range(TURNS), (0, 1)):
        cells = np.argwhere(shape_of(part, turn).cells)
        for place in range(1, cells[:, axis].max() + 1):
            halves = (cells[cells[:, axis] < place], cells[cells[:, axis] >= place])
            low = np.array([half.min(axis=0) for half in halves])
            extent = np.array([np.ptp(half, axis=0) + 1 for half in halves])
            if extent.prod(axis=1).sum() == len(cells):
                cuts.append(_Cut(part=part, turn=turn, low=low, extent=extent))
    return cuts
