"""Joining a shape's islands into one body."""

import numpy as np

from ..base.arrays import Array
from ..base.units import BRICK_PLATES
from ..occupancy.islands import island_gaps, stair


def island_links(filled: Array, nearness: Array, plates: int) -> tuple[Array, Array]:
    """Cells that make one body: (x, y, z) ties where the source runs or nearly touches, and clear links elsewhere."""
    ties, clear = np.zeros_like(filled), np.zeros_like(filled)
    for start, end in island_gaps(filled, standing_too=True, step=(1, 1, plates / BRICK_PLATES / 2)):
        path = stair(start, end, nearness)[:-1]
        off_surface = nearness[tuple(path.T)] == 0
        if off_surface.sum() <= 1:
            ties[tuple(path.T)] = True
            continue
        # A beam at the lower end's height, two courses deep so that its parts hold each other, then a post.
        (x0, y0, z0), (x1, y1, z1) = sorted((start.tolist(), end.tolist()), key=lambda cell: cell[2])
        deep = 2 if plates == BRICK_PLATES else 4
        beam = slice(low := max(min(z0, filled.shape[2] - deep), 0), low + deep)
        if (x0, y0) != (x1, y1):
            clear[min(x0, x1) : max(x0, x1) + 1, y0, beam] = clear[x1, min(y0, y1) : max(y0, y1) + 1, beam] = True
        clear[x1, y1, z0:z1] = True
    return ties, clear
