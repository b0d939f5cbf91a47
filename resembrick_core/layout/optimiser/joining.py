"""Making one piece: by laying again, then with hidden cells, then with the least visible added ones.

The aim is the fewest pieces, at the least cost in parts and looks. The move of `local_search` is made wherever two
pieces come near each other, in rounds that pay more and more to save a piece. So each join is made at about the
lowest price at which it can be. Pieces that never come near each other stay apart.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ..placement import EMPTY
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE, OUTSIDE


class _Round(NamedTuple):
    """One price level.

    Attributes:
        tier: The last tier of empty cells that may be filled.
        piece_cost: What is paid to save a piece, in parts, at a looks weight of 1 or less.
        reach: Cells. A cell is laid again if two pieces are this near to it.
        max_passes: How often the layers are gone through, as long as that gains.
    """

    tier: int
    piece_cost: float
    reach: int
    max_passes: int


# Finer steps in price find less visible joins, and take longer. The cheap rounds are not worth repeating, since the
# next round tries the same places. The dear ones must leave nothing undone.
_ROUNDS = (
    _Round(tier=INSIDE, piece_cost=2, reach=1, max_passes=1),
    _Round(tier=OUTSIDE, piece_cost=2.6, reach=1, max_passes=1),
    _Round(tier=OUTSIDE, piece_cost=4, reach=1, max_passes=1),
    _Round(tier=OUTSIDE, piece_cost=7, reach=1, max_passes=1),
    _Round(tier=OUTSIDE, piece_cost=20, reach=1, max_passes=6),
    _Round(tier=OUTSIDE, piece_cost=60, reach=2, max_passes=6),
)


def join(search: LocalSearch, weight: float = 1) -> None:
    """Join all the pieces that come near each other. `weight` is the problem's looks weight."""
    for level in _ROUNDS:
        # Cells that show cost more as the weight rises, so what is paid for a join must rise with it.
        objective = MoveObjective(tier=level.tier, piece_cost=level.piece_cost * max(weight, 1), must_join=True)
        for _ in range(level.max_passes):
            changed = _join_layers(search, objective, reach=level.reach)
            if not changed:
                break


def _join_layers(search: LocalSearch, objective: MoveObjective, *, reach: int) -> bool:
    """Go through the layers once, from the ground up. True if any move was kept."""
    owner = search.layout.owner
    changed = False
    piece_of, stray_layers = _find_strays(search)
    for z in range(owner.shape[2]):
        if stray_layers.isdisjoint((z - 1, z, z + 1)):
            continue
        # Two pieces are near a cell if the highest and the lowest label around it differ. Empty cells must be
        # neither: EMPTY is under every label already, and for the minimum it is replaced by one over them all.
        labels = piece_of[owner[:, :, max(z - 1, 0) : z + 2]]
        highest = ndimage.maximum_filter(labels.max(axis=2), size=2 * reach + 1)
        labels = np.where(labels == EMPTY, len(piece_of), labels)
        lowest = ndimage.minimum_filter(labels.min(axis=2), size=2 * reach + 1)

        kept_moves = search.improve(z, marked=lowest < highest, objective=objective)
        if kept_moves:
            changed = True
            piece_of, stray_layers = _find_strays(search)
    return changed


def _find_strays(search: LocalSearch) -> tuple[Array, set[int]]:
    """Each part number's piece, and the layers with parts that are not in the piece with the most parts."""
    bricks = search.layout.bricks
    piece_of = search.pieces()
    numbers = np.fromiter(bricks, dtype=np.intp, count=len(bricks))
    largest = np.bincount(piece_of[numbers]).argmax()
    strays = numbers[piece_of[numbers] != largest]
    return piece_of, {bricks[number].z for number in strays.tolist()}
