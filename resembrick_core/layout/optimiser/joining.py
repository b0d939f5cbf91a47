"""Making one piece: by laying again, then with hidden cells, then with the least visible added ones."""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ..placement import EMPTY
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE, OUTSIDE

# The tier of cells that a round may fill, what it will pay to save a piece, and how far it looks, in cells.
_ROUNDS = ((INSIDE, 2, 1), (OUTSIDE, 2.6, 1), (OUTSIDE, 4, 1), (OUTSIDE, 7, 1), (OUTSIDE, 20, 1), (OUTSIDE, 60, 2))
_MOST_REPEATS = 6


def join(site: LocalSearch, weight: float = 1) -> None:
    """Join all the pieces that come near each other. `weight` is the problem's price of looks."""
    for number, (tier, cost, reach) in enumerate(_ROUNDS, start=1):
        aim = MoveObjective(tier=tier, piece_cost=cost * max(weight, 1), must_join=True)
        # The cheap rounds are not worth repeating; the dear ones must leave nothing undone.
        for _ in range(1 if number < len(_ROUNDS) - 1 else _MOST_REPEATS):
            if not _join_layers(site, aim, reach):
                break


def _join_layers(site: LocalSearch, aim: MoveObjective, reach: int) -> int:
    gains, piece, loose_layers = 0, *_loose(site)
    for z in range(site.layout.owner.shape[2]):
        if loose_layers & {z - 1, z, z + 1}:
            near = piece[site.layout.owner[:, :, max(z - 1, 0) : z + 2]]
            highest = ndimage.maximum_filter(near.max(axis=2), 2 * reach + 1)
            lowest = ndimage.minimum_filter(np.where(near == EMPTY, len(piece), near).min(axis=2), 2 * reach + 1)
            if gained := site.improve(z, lowest < highest, aim):
                gains, piece, loose_layers = gains + gained, *_loose(site)
    return gains


def _loose(site: LocalSearch) -> tuple[Array, set[int]]:
    """Each part number's piece, and the layers with parts that are not in the largest."""
    piece, bricks = site.pieces(), site.layout.bricks
    numbers = np.fromiter(bricks, dtype=np.intp, count=len(bricks))
    strays = numbers[piece[numbers] != np.bincount(piece[numbers]).argmax()]
    return piece, {bricks[number].z for number in strays.tolist()}
