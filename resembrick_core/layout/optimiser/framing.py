"""Setting a shape on the ground or on a base, with room around it for the optimiser to add cells."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ..shape import FAR, Shape


def framed(shape: Shape, *, with_base: bool) -> tuple[Shape, Array]:
    """The shape on the ground or on a base, with room around it; and the (3,) cells that it moved by."""
    ground = int(shape.visible[:, 2].min())
    raised = 2 * BRICK_PLATES // shape.plates * with_base
    shift = np.array([1, 1, raised - ground])

    def frame(grid: Array, beyond: float = 0) -> Array:
        room = (1, 1), (1, 1), (raised, BRICK_PLATES // shape.plates + 1)
        return np.pad(grid[:, :, ground:], room, constant_values=beyond)

    filled, clear = frame(shape.filled), frame(shape.clear)
    if with_base:
        clear[(*base_under(filled | clear), slice(raised))] = True
    grids = {
        "filled": filled,
        "clear": clear,
        "coverage": frame(shape.coverage),
        "distance": frame(shape.distance, FAR / 1.5),
    }
    return replace(shape, visible=shape.visible + shift, **grids), shift  # type: ignore[arg-type]


def base_under(cells: Array) -> tuple[slice, slice]:
    """The rectangle, with even sides where there is room, that reaches a stud past the feet and the centre of mass."""
    points = np.argwhere(cells)
    feet = np.vstack([points[points[:, 2] == points[:, 2].min(), :2], points[:, :2].mean(axis=0).round()]).astype(int)
    reach = max(1, round(0.1 * cells.shape[2]))
    low, high = np.maximum(feet.min(axis=0) - reach, 0), np.minimum(feet.max(axis=0) + 1 + reach, cells.shape[:2])
    high += (high - low) % 2
    return slice(low[0], high[0]), slice(low[1], high[1])
