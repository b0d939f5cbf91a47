"""Keeping a layout within the parts that someone owns.

The first sweep knows which parts are owned, but does not count them as it goes. Here the move of `local_search`,
which does, is made around each part of which there are too few. What is still missing after that stays in the model.
"""

import numpy as np

from ...base.arrays import dilate
from ..placement import Brick
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE

# Passes over the model. One move can free parts for a place that was tried before it; the cap bounds the time.
_MAX_PASSES = 4


def fit_to_inventory(search: LocalSearch) -> None:
    """Lay again around each part of which there are too few, until none is left or no move helps."""
    if search.problem.spare is None:
        return
    bricks = search.layout.bricks
    for _ in range(_MAX_PASSES):
        kept_moves = 0
        for number, brick in list(bricks.items()):
            # An earlier move of this pass may have lifted the part.
            if number in bricks and search.problem.is_short_of(brick):
                kept_moves += _replace_part(search, brick)
        if not kept_moves:
            break


def _replace_part(search: LocalSearch, brick: Brick) -> int:
    """Lay a part's cells again: alone, or failing that with the parts beside it. Returns how many moves were kept."""
    objective = MoveObjective(tier=INSIDE)
    footprint = np.zeros(search.problem.need.shape[:2], dtype=bool)
    footprint[brick.cells[:2]] = True
    kept_moves = search.improve(brick.z, marked=footprint, objective=objective)
    if not kept_moves:
        kept_moves = search.improve(brick.z, marked=dilate(footprint, axes=(0, 1)), objective=objective)
    return kept_moves
