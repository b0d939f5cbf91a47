"""The tops of a model's parts that a tile could lie on, each with its outline as seen from above."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, values_at
from ...model import laid
from ...model.catalogue import CLEAR
from ...model.catalogue.forms import heights_over
from ...model.catalogue.shapes import IS_BOX, UP, PartShape
from ...model.result import Bricks
from ...stability.structure import Structure
from .quick import FREE

# Samples along each side of a stud. They are a millimetre apart, which finds the least overhang of a square tile.
_SAMPLES = 8
# Plates from the top of its cell within which a sample is level with it.
_LEVEL = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Columns:
    """The highest cell in each of a turned part's k columns.

    Attributes:
        cell: (k, 3) its place within the part.
        cover: (k, samples) which places in its square have a level top over them.
        has_stud: (k,) whether it has a stud.
        has_socket: (k,) whether its column has a socket.
    """

    cell: Array
    cover: Array
    has_stud: Array
    has_socket: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Tops:
    """The empty cells, open to the outside, that lie on a part with studs. A stand has none.

    A top is *square* if it is whole and has a stud. It is *cut* if the part's outline crosses it, and m tops are.

    Attributes:
        corner: (3,) the model's cell at which the grid and `cut_cell` start.
        middle: (2,) the middle of the model without its stand, in studs from there.
        square: (x, y, plate) the catalogue colour of each square top, and FREE in all other cells.
        cut_cell: (m, 3) the cells on the cut tops.
        cut_colour: (m,) their colours.
        cut_cover: (m, samples) which places in each the part covers.
        cut_has_stud: (m,) whether each has a stud.
    """

    corner: Array
    middle: Array
    square: Array
    cut_cell: Array
    cut_colour: Array
    cut_cover: Array
    cut_has_stud: Array

    @classmethod
    def of(cls, bricks: Bricks) -> "Tops":
        structure = Structure.of(bricks)
        corner = bricks.cell.min(axis=0)
        owner = np.pad(structure.owners(), 1, constant_values=-1)
        air, _ = ndimage.label(owner < 0)
        is_open = air[1:-1, 1:-1, 1:] == air[0, 0, 0]
        is_stand = bricks.colour == CLEAR
        is_tiled = structure.has_studs & ~is_stand
        is_box = IS_BOX[bricks.part]
        box_colours = np.where(is_tiled & is_box, bricks.colour, FREE)
        square = np.append(box_colours, FREE).astype(np.int16)[owner[1:-1, 1:-1, :-1]]

        cell, colour, cover, has_stud = _shaped_tops(bricks[is_tiled & ~is_box])
        cell -= corner
        is_whole = cover.all(axis=1)
        square[tuple(cell[is_whole & has_stud].T)] = colour[is_whole & has_stud]
        is_cut = ~is_whole & cover.any(axis=1) & values_at(is_open, cell, False)
        body = bricks if is_stand.all() else bricks[~is_stand]
        return cls(
            corner=corner,
            middle=(body.cell.min(axis=0) + (body.cell + body.extent).max(axis=0))[:2] / 2 - corner[:2],
            square=np.where(is_open, square, np.int16(FREE)),
            cut_cell=cell[is_cut],
            cut_colour=colour[is_cut],
            cut_cover=cover[is_cut],
            cut_has_stud=has_stud[is_cut],
        )


@cache
def columns_of(shape: PartShape) -> Columns:
    """The tops of a turned part. Do not change its arrays."""
    x, y, _, end = shape.columns.T
    within = (np.argwhere(np.ones((_SAMPLES, _SAMPLES))) + 0.5) / _SAMPLES
    places = shape.columns[:, None, :2] + within
    heights = np.nan_to_num(heights_over(shape.form.triangles, places.reshape(-1, 2))).max(axis=0)

    def is_among(cells: Array) -> Array:
        return (shape.columns[:, None, :2] == cells[:, :2]).all(axis=2).any(axis=1)

    return Columns(
        cell=np.column_stack([x, y, end - 1]),
        cover=heights.reshape(len(end), -1) > end[:, None] - _LEVEL,
        has_stud=is_among(shape.studs.cell),
        has_socket=is_among(shape.sockets.cell),
    )


def _shaped_tops(shaped: Bricks) -> tuple[Array, Array, Array, Array]:
    """For each column of some parts: the (m, 3) cell on it, its colour, its (m, samples) cover, and its stud."""
    cells = [np.zeros((0, 3), dtype=int)]
    colours = [np.zeros(0, dtype=int)]
    covers = [np.zeros((0, _SAMPLES**2), dtype=bool)]
    studs = [np.zeros(0, dtype=bool)]
    for shape, rows in laid.kinds(shaped):
        columns = columns_of(shape)
        cells.append((shaped.cell[rows, None] + columns.cell + UP).reshape(-1, 3))
        colours.append(np.repeat(shaped.colour[rows], len(columns.cell)))
        covers.append(np.tile(columns.cover, (len(rows), 1)))
        studs.append(np.tile(columns.has_stud, len(rows)))
    return np.vstack(cells), np.concatenate(colours), np.vstack(covers), np.concatenate(studs)
