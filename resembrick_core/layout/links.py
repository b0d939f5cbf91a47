"""Joining a shape's islands into one body, before any part is laid.

A gap is closed by a tie, in the model's own colours, where the source runs across it or nearly touches.
Any other gap is spanned by Trans-Clear cells, so that things which are apart still look apart.
"""

import numpy as np

from ..base.arrays import Array, dilate
from ..base.units import BRICK_PLATES, PLATE_STUDS
from ..occupancy.islands import island_gaps, stair

# Studs that a brick's height counts as in choosing the shortest gaps. It is under the true 1.2, which favours
# upright links: a post is held by its own studs, while a level link needs a beam.
_BRICK_HEIGHT_IN_GAPS = 0.5
# Cells of a tie that may lie off the source's surface. More would draw a visible bar where the source has none.
_MAX_OFF_SURFACE_CELLS = 1
# Cells by which a tie that follows the surface may stray from the box between its ends.
_DETOUR_REACH = 2
# Cells in such a tie. A longer one would be a limb that the grid is too coarse to show.
_MAX_DETOUR_CELLS = 10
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
    beam_layers = _BRICK_BEAM_LAYERS if plates == BRICK_PLATES else _PLATE_BEAM_LAYERS

    # First the gaps that are truly shortest, since the source is likeliest to run across those.
    gaps = list(island_gaps(filled, standing_too=True, step=(1, 1, plates * PLATE_STUDS)))
    tied = [_mark_tie(ties, start, end, nearness) for start, end in gaps]
    if all(tied):
        return ties, clear

    layer_height = plates / BRICK_PLATES * _BRICK_HEIGHT_IN_GAPS
    for start, end in island_gaps(filled | ties, standing_too=True, step=(1, 1, layer_height)):
        was_tied = _mark_tie(ties, start, end, nearness)
        if not was_tied:
            _mark_clear_link(clear, start, end, beam_layers=beam_layers)
    return ties, clear


def _mark_tie(ties: Array, start: Array, end: Array, nearness: Array) -> bool:
    """Mark a path between two (3,) cells that keeps to the source's surface. True if there is one."""
    # The stair's last cell is the end itself, which is filled already.
    path = tuple(stair(start, end, nearness)[:-1].T)
    if np.count_nonzero(nearness[path] == 0) > _MAX_OFF_SURFACE_CELLS:
        return _mark_detour(ties, start, end, nearness)
    ties[path] = True
    return True


def _mark_detour(ties: Array, start: Array, end: Array, nearness: Array) -> bool:
    """Mark the shortest path between two (3,) cells that bends to follow the surface. True if there is a short one."""
    low = np.maximum(np.minimum(start, end) - _DETOUR_REACH, 0)
    window = tuple(map(slice, low, np.maximum(start, end) + _DETOUR_REACH + 1))
    first = tuple(start - low)
    last = tuple(end - low)
    is_open = nearness[window] > 0
    is_open[last] = True

    # Breadth first: entry k holds the cells within k steps of the start.
    reached = [np.zeros_like(is_open)]
    reached[0][first] = True
    while not reached[-1][last]:
        if len(reached) > _MAX_DETOUR_CELLS:
            return False
        reached.append(reached[-1] | (dilate(reached[-1]) & is_open))

    cell = last
    for nearer in reversed(reached[1:-1]):
        here = np.zeros_like(is_open)
        here[cell] = True
        cell = tuple(np.argwhere(dilate(here) & nearer)[0])
        ties[window][cell] = True
    return True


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
