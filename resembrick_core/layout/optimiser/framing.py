"""Setting a shape on the ground or on a base, with room around it for the optimiser to add cells."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ..shape import FAR, Shape

# Courses of clear parts in a base. Two is the least in which parts can hold each other.
_BASE_COURSES = 2
# Studs by which a base reaches past the feet, for each layer of the grid's height. Wider is steadier, but takes parts.
_BASE_REACH_PER_LAYER = 0.1
# Studs of room on each side of the shape. More lets a join or a thickening stand out further, but enlarges each grid.
_SIDE_ROOM = 1
# Studs from the surface at which the cells of that room are priced. They are not measured, and border the shape's
# own grid, so they count as somewhat nearer than the farthest.
_ROOM_DISTANCE = FAR / 1.5


def framed(shape: Shape, *, with_base: bool) -> tuple[Shape, Array]:
    """The shape on the ground or on a base, with room around it; and the (3,) cells that it moved by in x, y and z."""
    lowest_layer = int(shape.visible[:, 2].min())
    course = BRICK_PLATES // shape.plates
    base_layers = _BASE_COURSES * course if with_base else 0
    headroom = course + 1  # Enough to lay a joining part over the highest cell.
    room = (_SIDE_ROOM, _SIDE_ROOM), (_SIDE_ROOM, _SIDE_ROOM), (base_layers, headroom)
    shift = np.array([_SIDE_ROOM, _SIDE_ROOM, base_layers - lowest_layer])

    def pad(grid: Array, fill: float = 0) -> Array:
        return np.pad(grid[:, :, lowest_layer:], room, constant_values=fill)

    filled = pad(shape.filled)
    clear = pad(shape.clear)
    if with_base:
        xs, ys = _base_under(filled | clear)
        clear[xs, ys, :base_layers] = True
    moved = replace(
        shape,
        filled=filled,
        clear=clear,
        coverage=pad(shape.coverage),
        distance=pad(shape.distance, fill=_ROOM_DISTANCE),
        visible=shape.visible + shift,
    )
    return moved, shift


def _base_under(cells: Array) -> tuple[slice, slice]:
    """The rectangle that reaches at least a stud past the feet and the centre of mass of some (x, y, z) cells."""
    points = np.argwhere(cells)
    feet = points[points[:, 2] == points[:, 2].min(), :2]
    centre = points[:, :2].mean(axis=0).round()
    supported = np.vstack([feet, centre]).astype(int)

    reach = max(1, round(_BASE_REACH_PER_LAYER * cells.shape[2]))
    low = np.maximum(supported.min(axis=0) - reach, 0)
    high = np.minimum(supported.max(axis=0) + 1 + reach, cells.shape[:2])
    # Make the sides even where the grid has room, so that parts two studs wide fill the base.
    high += (high - low) % 2
    return slice(low[0], high[0]), slice(low[1], high[1])
