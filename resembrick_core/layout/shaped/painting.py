"""The colours of shaped parts."""

import numpy as np

from ...base.arrays import Array, dilate, propagate_labels
from ..shape import Shape
from .stamps import Stamp


class Painter:
    """Finds the colours of shaped parts from those of the cells that they would claim."""

    def __init__(self, shape: Shape) -> None:
        row = np.zeros(shape.filled.shape, dtype=np.int32)
        row[tuple(shape.visible.T)] = np.arange(len(shape.visible)) + 1
        self._is_visible = row > 0
        self._row = propagate_labels(row, within=dilate(dilate(dilate(self._is_visible))), steps=3)
        self._costs = np.vstack([np.zeros(len(shape.palette)), shape.colour_costs]).astype(np.float32)

    def colours(self, stamp: Stamp, corners: Array) -> tuple[Array, Array]:
        """The (n,) best colour of the palette for a part at each of (n, 3) cells, and its (n,) cost in parts."""
        cells = tuple(np.moveaxis(corners[:, None] + stamp.cells, 2, 0))
        # A cell that only the part brings into view borrows a neighbour's colour, and so counts half.
        weight = np.where(self._is_visible[cells], 1, 0.5 * (stamp.area > 0)).astype(np.float32)
        costs = np.einsum("nk,nkc->nc", weight, self._costs[self._row[cells]]).round(3)
        return costs.argmin(axis=1), costs.min(axis=1)
