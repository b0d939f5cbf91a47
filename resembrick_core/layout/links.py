"""Joining a shape's islands into one body, before any part is laid.

A gap is closed by a tie, in the model's own colours, where the source runs across it or nearly touches.
Any other gap is spanned by Trans-Clear cells, so that things which are apart still look apart.
"""

import numpy as np

from ..base.arrays import Array
from ..base.units import BRICK_PLATES
from ..occupancy.islands import island_gaps, stair

# Studs that a brick's height counts as in choosing the shortest gaps. It is under the true 1.2, which favours
# upright links: a post is held by its own studs, while a level link needs a beam.
_BRICK_HEIGHT_IN_GAPS = 0.5
# Cells of a tie that may lie off the source's surface. More would draw a visible bar where the source has none.
_MAX_OFF_SURFACE_CELLS = 1
# Layers in a beam of bricks. Two is the least in which parts can hold each other.
_BRICK_BEAM_LAYERS = 2
# Layers in a beam of plates. More than two, since plates are thin; deeper is stronger, but shows more.
_PLATE_BEAM_LAYERS = 4


def island_links(filled: Array, nearness: Array, plates: int) -> tuple[Array, Array]:
    """The cells that make one body, as two (x, y, z) grids: the ties, and the clear links.

    Args:
        filled: (x, y, z) the cells of the shape.
        nearness: (x, y, z) from 0 to 1, how little filling a cell would change the look; 0 off the surface.
        plates: The height of a layer, in plates.
    """
    ties = np.zeros_like(filled)
    clear = np.zeros_like(filled)
    layer_height = plates / BRICK_PLATES * _BRICK_HEIGHT_IN_GAPS
    beam_layers = _BRICK_BEAM_LAYERS if plates == BRICK_PLATES else _PLATE_BEAM_LAYERS
    for start, end in island_gaps(filled, standing_too=True, step=(1, 1, layer_height)):
        # The stair's last cell is the end itself, which is filled already.
        path = tuple(stair(start, end, nearness)[:-1].T)
        if np.count_nonzero(nearness[path] == 0) <= _MAX_OFF_SURFACE_CELLS:
            ties[path] = True
        else:
            _mark_clear_link(clear, start, end, beam_layers=beam_layers)
    return ties, clear


def _mark_clear_link(clear: Array, start: Array, end: Array, *, beam_layers: int) -> None:
    """Mark a link between two (3,) cells: a level beam from the lower one, along x and then y, and a post upwards."""
    lower, upper = sorted((start.tolist(), end.tolist()), key=lambda cell: cell[2])
    x0, y0, z0 = lower
    x1, y1, z1 = upper
    if (x0, y0) != (x1, y1):
        # Near the top of the grid, the beam is lowered to keep its depth.
        bottom = max(min(z0, clear.shape[2] - beam_layers), 0)
        layers = slice(bottom, bottom + beam_layers)
        clear[min(x0, x1) : max(x0, x1) + 1, y0, layers] = True
        clear[x1, min(y0, y1) : max(y0, y1) + 1, layers] = True
    clear[x1, y1, z0:z1] = True
