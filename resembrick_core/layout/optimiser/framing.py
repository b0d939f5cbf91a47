"""Setting a shape on the ground, with room around it for the optimiser to add cells."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ...occupancy.distance import FAR
from ..shape import Shape

# Studs of room on each side of the shape. More lets a join or a thickening stand out further, but enlarges each grid.
_SIDE_ROOM = 1
# Studs from the surface at which the cells of that room are priced. They are not measured, and border the shape's
# own grid, so they count as somewhat nearer than the farthest.
_ROOM_DISTANCE = FAR / 1.5
# Square studs. A cell in that room is taken to be a wart on one side.
_ROOM_WARTS = 1.0


def framed(shape: Shape) -> tuple[Shape, Array]:
    """The shape on the ground, with room around it; and the (3,) cells that it moved by in x, y and z."""
    lowest_layer = int(shape.shaped.cell[:, 2].min(initial=shape.visible[:, 2].min()))
    course = BRICK_PLATES // shape.plates
    headroom = course + 1  # Enough to lay a joining part over the highest cell.
    room = (_SIDE_ROOM, _SIDE_ROOM), (_SIDE_ROOM, _SIDE_ROOM), (0, headroom)
    shift = np.array([_SIDE_ROOM, _SIDE_ROOM, -lowest_layer])

    def pad(grid: Array, fill: float = 0) -> Array:
        return np.pad(grid[:, :, lowest_layer:], room, constant_values=fill)

    moved = replace(
        shape,
        filled=pad(shape.filled),
        clear=pad(shape.clear),
        coverage=pad(shape.coverage),
        distance=pad(shape.distance, fill=_ROOM_DISTANCE),
        warts=pad(shape.warts, fill=_ROOM_WARTS),
        visible=shape.visible + shift,
        shaped=replace(shape.shaped, cell=shape.shaped.cell + shift),
    )
    return moved, shift
