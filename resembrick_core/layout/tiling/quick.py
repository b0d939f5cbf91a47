"""Largest part first, over all layers at once."""

import numpy as np

from ...base.arrays import Array
from ...model.catalogue import COLOURS, PARTS
from ...model.result import Bricks

FREE, ANY = -2, -1
"""In a grid of catalogue colours: a cell that is not to be covered, and one that may have any colour."""


def tile_cells(grid: Array, parts: list[int], plates: int, *, pairs: Array | None) -> Bricks:
    """Cover an (x, y, z) grid, whose layers are `plates` high, with parts that each keep to one colour.

    `pairs` is (parts, colours), which pairs of the catalogue may be laid; None allows all.
    """
    room = max(max(PARTS[part].length, PARTS[part].plates) for part in parts)
    padded = np.pad(grid, (0, room), constant_values=FREE)
    flat, strides = padded.ravel(), np.array(padded.strides) // padded.itemsize
    waiting = np.flatnonzero(flat != FREE)
    commonest = np.bincount(flat[waiting].clip(0), flat[waiting] >= 0, 1).argmax()
    laid = []
    for part in sorted(parts, key=lambda row: -PARTS[row].length * PARTS[row].width * PARTS[row].plates):
        entry = PARTS[part]
        made = np.ones(len(COLOURS), dtype=bool) if pairs is None else pairs[part]
        # Each turn gets the first pick in every other layer, so that seams do not stack.
        for turn, parity in ((0, 0), (1, 1), (0, 1), (1, 0)) if entry.length > entry.width else ((0, 0), (0, 1)):
            size = np.array([*(entry.length, entry.width)[:: 1 - 2 * turn], entry.plates // plates])
            offsets = np.array(list(np.ndindex(*size))) @ strides
            waiting = waiting[flat[waiting] != FREE]
            corners, colour = _fitting(flat, waiting[waiting % strides[1] // size[2] % 2 == parity], offsets)
            colour = np.where(colour == ANY, commonest, colour)
            corners, colour = corners[made[colour]], colour[made[colour]]
            taken = _take(flat, corners, offsets, np.column_stack(np.unravel_index(corners, padded.shape)), size)
            laid.append(np.column_stack([corners, colour, corners * 0 + part, corners * 0 + turn])[taken])
    corner, colour, part, turn = np.vstack(laid).T
    cell = np.column_stack(np.unravel_index(corner, padded.shape)) * (1, 1, plates)
    order = np.lexsort(cell.T)
    return Bricks.by_layer(part[order], cell[order], turn[order], colour[order])


def _fitting(flat: Array, corners: Array, offsets: Array) -> tuple[Array, Array]:
    """The corners at which a box covers only open cells of one colour, and that colour."""
    colour = flat[corners]
    for offset in offsets[:0:-1]:
        other = flat[corners + offset]
        fits = (other != FREE) & ((other == colour) | (other == ANY) | (colour == ANY))
        corners, colour = corners[fits], np.maximum(colour, other)[fits]
    return corners, colour.astype(np.intp)


def _take(flat: Array, corners: Array, offsets: Array, cells: Array, size: Array) -> Array:
    """Lay boxes a lattice at a time, since those on one lattice cannot overlap. Returns which were laid."""
    stagger = cells[:, 2:] // size[2] // 2 * (size // 2) * (1, 1, 0)
    lattice = np.ravel_multi_index(tuple(((cells + stagger) % size).T[::-1]), tuple(size[::-1]))
    taken = np.zeros(len(corners), dtype=bool)
    for number in np.unique(lattice):
        rows = np.flatnonzero(lattice == number)
        rows = rows[(flat[corners[rows, None] + offsets] != FREE).all(axis=1)]
        flat[corners[rows, None] + offsets], taken[rows] = FREE, True
    return taken
