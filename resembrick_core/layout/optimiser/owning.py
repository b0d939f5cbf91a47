"""Keeping a layout within the parts that someone owns."""

import numpy as np

from ...base.arrays import dilate
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE

_MOST_ROUNDS = 4


def fit_to_inventory(site: LocalSearch) -> None:
    """Lay again around each part of which there are too few, until none is left or no move helps."""
    problem, bricks = site.problem, site.layout.bricks
    for _ in range(_MOST_ROUNDS if problem.spare is not None else 0):
        gains = 0
        for number, brick in list(bricks.items()):
            if number in bricks and problem.spare[problem.stock.index[brick.nx, brick.ny], brick.colour] < 0:  # type: ignore[index]
                zone = np.zeros(problem.need.shape[:2], dtype=bool)
                zone[brick.cells[:2]] = True
                gains += site.improve(brick.z, zone, MoveObjective(tier=INSIDE)) or site.improve(
                    brick.z, dilate(zone, (0, 1)), MoveObjective(tier=INSIDE)
                )
        if not gains:
            break
