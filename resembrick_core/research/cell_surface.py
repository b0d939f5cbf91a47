"""The surface of a grid of coloured cells, and that of a model's parts."""

import numpy as np

from ..base.arrays import Array, neighbour_slices
from ..base.colour_spaces import srgb_to_linear
from ..base.units import PLATE_STUDS
from ..geometry.surface.paint import WHITE, Paint
from ..geometry.surface.triangles import Patch, Surface
from ..model import laid
from ..model.catalogue import COLOURS
from ..model.catalogue.forms import heights_over
from ..model.result import Bricks
from ..stability.structure import Structure


def cell_surface(colours: Array, cell_size: Array, corner: Array | float = 0) -> Surface:
    """The open faces of an (x, y, z) grid of catalogue colours, in which -1 is empty."""
    triangles, owners = _open_faces(colours)
    return _painted(triangles * cell_size + corner, owners)


def parts_surface(bricks: Bricks, corner: Array) -> Surface:
    """The surface, in studs and without studs, of parts whose lowest cell is put at a (3,) corner.

    It keeps the faces by which a part that is not blocky touches another. `is_within_parts` tells those apart.
    """
    is_blocky = laid.is_blocky(bricks)
    cell_colours = np.append(np.where(is_blocky, bricks.colour, -1), -1)[Structure.of(bricks).owners()]
    faces, face_colours = _open_faces(cell_colours)
    shaped = bricks[~is_blocky]
    row, forms = laid.triangles(shaped)
    triangles = np.concatenate([faces, forms - bricks.cell.min(axis=0)])
    return _painted(triangles * (1, 1, PLATE_STUDS) + corner, np.concatenate([face_colours, shaped.colour[row]]))


def is_within_parts(bricks: Bricks, corner: Array, points: Array) -> Array:
    """(m,) whether each of (m, 3) points in studs is inside the solid that `parts_surface` bounds."""
    places = (points - corner) / (1, 1, PLATE_STUDS)
    owners = np.pad(Structure.of(bricks).owners(), 1, constant_values=-1)
    owner = owners[tuple((np.floor(places).astype(int) + 1).clip(0, np.array(owners.shape) - 1).T)]
    found = owner >= 0
    for shape, rows in laid.shaped_kinds(bricks):
        own = np.isin(owner, rows)
        local = places[own] + bricks.cell.min(axis=0) - bricks.cell[owner[own]]
        heights = heights_over(shape.form.triangles, local[:, :2])
        found[own] = (heights < local[:, 2]).any(axis=0) & (heights > local[:, 2]).any(axis=0)
    return found


def _open_faces(colours: Array) -> tuple[Array, Array]:
    """The (t, 3, 3) triangles between a grid's filled and empty cells, and their (t,) colours."""
    padded, steps = np.pad(colours, 1, constant_values=-1), np.eye(3)
    triangles, owners = [], []
    for axis in range(3):
        before, after = (padded[side] for side in neighbour_slices(axis))
        meets = (before < 0) != (after < 0)
        start = np.argwhere(meets) - 1 + steps[axis]
        across, along = steps[(axis + 1) % 3], steps[(axis + 2) % 3]
        triangles += [np.stack([start, start + side, start + across + along], axis=1) for side in (across, along)]
        owners += [np.maximum(before, after)[meets]] * 2
    return np.concatenate(triangles), np.concatenate(owners)


def _painted(triangles: Array, colours: Array) -> Surface:
    linear = srgb_to_linear(np.array([colour.srgb for colour in COLOURS]))[colours]
    paint = Paint(WHITE, corner_colours=np.repeat(linear[:, None], 3, axis=1))
    return Surface([Patch(triangles, paint)])
