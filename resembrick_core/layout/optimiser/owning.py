"""Keeping a layout within the parts that someone owns."""

import numpy as np

from ...base.arrays import grown
from .brief import INSIDE
from .windows import Aim, Site

_MOST_ROUNDS = 4


def fit_to_inventory(site: Site) -> None:
    """Lay again around each part of which there are too few, until none is left or no move helps."""
    brief, bricks = site.brief, site.layout.bricks
    for _ in range(_MOST_ROUNDS if brief.spare is not None else 0):
        gains = 0
        for number, brick in list(bricks.items()):
            if number in bricks and brief.spare[brief.stock.index[brick.nx, brick.ny], brick.colour] < 0:  # type: ignore[index]
                zone = np.zeros(brief.need.shape[:2], dtype=bool)
                zone[brick.cells[:2]] = True
                gains += site.improve(brick.z, zone, Aim(tier=INSIDE)) or site.improve(
                    brick.z, grown(zone, (0, 1)), Aim(tier=INSIDE)
                )
        if not gains:
            break
