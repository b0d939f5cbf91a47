"""The surface of a grid of coloured cells."""

import numpy as np

from ..base.arrays import Array, neighbour_slices
from ..base.colour_spaces import srgb_to_linear
from ..geometry.surface.paint import WHITE, Paint
from ..geometry.surface.triangles import Patch, Surface
from ..model.catalogue import COLOURS


def cell_surface(colours: Array, cell_size: Array, corner: Array | float = 0) -> Surface:
    """The open faces of an (x, y, z) grid of catalogue colours, in which -1 is empty."""
    padded, steps = np.pad(colours, 1, constant_values=-1), np.eye(3)
    triangles, owners = [], []
    for axis in range(3):
        before, after = (padded[side] for side in neighbour_slices(axis))
        meets = (before < 0) != (after < 0)
        start = np.argwhere(meets) - 1 + steps[axis]
        across, along = steps[(axis + 1) % 3], steps[(axis + 2) % 3]
        triangles += [np.stack([start, start + side, start + across + along], axis=1) for side in (across, along)]
        owners += [np.maximum(before, after)[meets]] * 2
    linear = srgb_to_linear(np.array([colour.srgb for colour in COLOURS]))[np.concatenate(owners)]
    paint = Paint(WHITE, corner_colours=np.repeat(linear[:, None], 3, axis=1))
    return Surface([Patch(np.concatenate(triangles) * cell_size + corner, paint)])
