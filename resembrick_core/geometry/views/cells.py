"""The views of a grid, kept on arrays so that cells can be added one at a time."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, batches, exposed_cells
from .rig import Rig, Views


@dataclass(frozen=True, eq=False)
class Fragments:
    """Each of the f pixels that some cell would cover, in order of cell.

    Attributes:
        cell: (f,) the row of the cell.
        pixel: (f,) the flat index into the rig's pictures.
        depth: (f,) the depth of the cell's near side there.
        axis: (f,) the axis that this side faces along.
    """

    cell: Array
    pixel: Array
    depth: Array
    axis: Array

    def __getitem__(self, rows: Array | slice) -> "Fragments":
        return Fragments(self.cell[rows], self.pixel[rows], self.depth[rows], self.axis[rows])


class Canvas:
    """The six views of the cells drawn so far.

    Attributes:
        depth: (6 p p,) the nearest depth in each pixel.
        axis: (6 p p,) the axis that the surface there faces along.
    """

    def __init__(self, rig: Rig, cell_size: Array, filled: Array) -> None:
        self.rig, self._cell_size = rig, cell_size
        self.depth = np.full(np.prod(rig.shape), np.inf, dtype=np.float32)
        self.axis = np.zeros(len(self.depth), dtype=np.int8)
        own = self.fragments(np.argwhere(exposed_cells(filled)))
        np.minimum.at(self.depth, own.pixel, own.depth)
        front = own[own.depth == self.depth[own.pixel]]
        self.axis[front.pixel] = front.axis

    def fragments(self, cells: Array) -> Fragments:
        """What each of (n, 3) cells would cover that is not hidden already."""
        found = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32), np.zeros(0, np.int8))]
        for batch in batches(len(cells), 4000):
            centres = (cells[batch] + 0.5) * self._cell_size - self.rig.centre
            for view in range(len(self.rig.axes)):
                cell, pixel, depth, axis = self._rasterise(centres, view)
                shows = depth < self.depth[pixel]
                found.append((cell[shows] + batch.start, pixel[shows], depth[shows], axis[shows]))
        whole = Fragments(*(np.concatenate(column) for column in zip(*found, strict=True)))
        return whole[np.argsort(whole.cell, kind="stable")]

    def draw(self, cell: Fragments) -> Array:
        """Draw the fragments of one cell, and return which of them came out in front."""
        front = cell.depth < self.depth[cell.pixel]
        pixels = cell.pixel[front]
        self.depth[pixels], self.axis[pixels] = cell.depth[front], cell.axis[front]
        return front

    def views(self) -> Views:
        depth = self.depth.reshape(self.rig.shape)
        facing = np.eye(3)[self.axis.reshape(self.rig.shape)] * -np.sign(self.rig.axes[:, None, None, 2])
        return Views(depth.copy(), (facing * np.isfinite(depth)[..., None]).astype(np.float32))

    def _rasterise(self, centres: Array, view: int) -> tuple[Array, Array, Array, Array]:
        """Meet the rays of a window of pixels around each box with its three slabs."""
        rig, half_cell = self.rig, self._cell_size / 2
        right, down, forward = rig.axes[view]
        lines, offsets = [], []
        for direction in (down, right):
            along, reach = np.einsum("nc,c->n", centres, direction), np.abs(direction) @ half_cell
            first = np.ceil((along - reach + rig.half) / rig.pitch - 0.5).astype(np.int32)
            lines.append(first[:, None] + np.arange(int(2 * reach / rig.pitch) + 1, dtype=np.int32))
            offsets.append(((lines[-1] + 0.5) * rig.pitch - rig.half - along[:, None]).astype(np.float32))
        slopes = np.array([down, right]) / -forward
        middles = [np.float32(a) * offsets[0][:, :, None] + np.float32(b) * offsets[1][:, None] for a, b in slopes.T]
        spans = (half_cell / np.abs(forward)).astype(np.float32)
        x, y, z = (middle - span for middle, span in zip(middles, spans, strict=True))
        entry = np.maximum(np.maximum(x, y), z)
        hit = entry <= np.minimum(np.minimum(x + 2 * spans[0], y + 2 * spans[1]), z + 2 * spans[2])
        cell, row, column = np.nonzero(hit)
        entry = entry[hit]
        axis = np.where(entry == x[hit], 0, np.where(entry == y[hit], 1, 2)).astype(np.int8)
        pixel = (view * rig.pixels + lines[0][cell, row]) * rig.pixels + lines[1][cell, column]
        depth = entry + np.einsum("nc,c->n", centres, forward).astype(np.float32)[cell]
        return cell.astype(np.int32), pixel, depth, axis
