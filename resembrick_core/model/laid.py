"""The cells, studs, sockets and triangles of many laid parts at once, in the model's cells.

Most functions give first the (m,) row of the part that each item belongs to. Items come grouped by kind of part, not
by row. `catalogue.shapes.shape_of` gives the same for one part, from its own corner.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from .catalogue.shapes import IS_BOX, TURNS, Connectors, PartShape, mirror_twin, shape_of
from .result import Bricks


def kinds(bricks: Bricks, among: Array | None = None) -> Iterator[tuple[PartShape, Array]]:
    """Each turned part that occurs among the (n,) chosen parts, or among all, with the rows that have it."""
    rows = np.arange(len(bricks)) if among is None else np.flatnonzero(among)
    kind = bricks.part[rows] * TURNS + bricks.turn[rows] % TURNS
    for own in np.unique(kind).tolist():
        yield shape_of(*divmod(own, TURNS)), rows[kind == own]


def shaped_kinds(bricks: Bricks) -> Iterator[tuple[PartShape, Array]]:
    """The same, for the parts that are not boxes."""
    return kinds(bricks, ~IS_BOX[bricks.part])


def cells(bricks: Bricks) -> tuple[Array, Array, Array]:
    """The (m,) row, (m, 3) place and (m,) fill of every cell that the parts claim."""
    row, cell = _gathered(bricks, lambda shape: np.argwhere(shape.cells), np.zeros((0, 3), dtype=int))
    _, fill = _gathered(bricks, lambda shape: shape.fill[shape.cells], np.zeros(0))
    return row, cell + bricks.cell[row], fill


def studs(bricks: Bricks) -> tuple[Array, Connectors]:
    """Every stud, and its (m,) row."""
    return _connectors(bricks, lambda shape: shape.studs)


def sockets(bricks: Bricks) -> tuple[Array, Connectors]:
    """Every socket, and its (m,) row."""
    return _connectors(bricks, lambda shape: shape.sockets)


def flats(bricks: Bricks) -> tuple[Array, Array]:
    """The (m,) row and (m, 3) place of every cell on whose top a part can rest, with a stud or without."""
    row, cell = _gathered(bricks, lambda shape: shape.flats, np.zeros((0, 3), dtype=int))
    return row, cell + bricks.cell[row]


def triangles(bricks: Bricks) -> tuple[Array, Array]:
    """The (m,) row and (m, 3, 3) corners of the triangles of every part's form, which has no studs."""
    row, corners = _gathered(bricks, lambda shape: shape.form.triangles, np.zeros((0, 3, 3)))
    return row, corners + bricks.cell[row, None]


def claimed_boxes(bricks: Bricks) -> tuple[Array, Array, Array]:
    """The claimed cells as boxes: (m,) row, (m, 3) lowest corner and (m, 3) extent.

    A box is one, which makes this far shorter than `cells`. Any other part has one for each of its columns.
    """
    is_box = IS_BOX[bricks.part]
    if is_box.all():
        return np.arange(len(bricks)), bricks.cell, bricks.extent
    shaped = bricks[~is_box]
    own, columns = _gathered(shaped, lambda shape: shape.columns, np.zeros((0, 4), dtype=int))
    extent = np.ones((len(own), 3), dtype=int)
    extent[:, 2] = columns[:, 3] - columns[:, 2]
    return (
        np.concatenate([np.flatnonzero(is_box), np.flatnonzero(~is_box)[own]]),
        np.vstack([bricks.cell[is_box], shaped.cell[own] + columns[:, :3]]),
        np.vstack([bricks.extent[is_box], extent]),
    )


def centres(bricks: Bricks) -> Array:
    """(n, 3) each part's centre of mass."""
    within = bricks.extent / 2
    for shape, rows in shaped_kinds(bricks):
        within[rows] = shape.centre
    return bricks.cell + within


def seats(bricks: Bricks) -> Array:
    """(n,) the height of the highest step in each part's underside. Whatever lies under the part starts lower."""
    heights = bricks.cell[:, 2].copy()
    for shape, rows in shaped_kinds(bricks):
        heights[rows] += shape.columns[:, 2].max()
    return heights


def is_blocky(bricks: Bricks) -> Array:
    """(n,) whether each part is a box, or like a corner brick could be replaced by boxes."""
    found = IS_BOX[bricks.part]
    for shape, rows in shaped_kinds(bricks):
        found[rows] = shape.is_blocky
    return found


def mirrored(bricks: Bricks, axis: int, total: int) -> Bricks:
    """The parts' mirror images along axis 0 or 1. A coordinate and its image add up to `total`."""
    cell = bricks.cell.copy()
    cell[:, axis] = total - cell[:, axis] - bricks.extent[:, axis]
    part = bricks.part.copy()
    turn = bricks.turn % TURNS
    for _, rows in shaped_kinds(bricks):
        part[rows], turn[rows] = mirror_twin(int(part[rows[0]]), int(turn[rows[0]]), axis)
    return replace(bricks, part=part, cell=cell, turn=turn)


def _connectors(bricks: Bricks, of_shape: Callable[[PartShape], Connectors]) -> tuple[Array, Connectors]:
    none = np.zeros((0, 3), dtype=int)
    row, cell = _gathered(bricks, lambda shape: of_shape(shape).cell, none)
    _, direction = _gathered(bricks, lambda shape: of_shape(shape).direction, none)
    return row, Connectors(cell + bricks.cell[row], direction)


def _gathered(bricks: Bricks, of_shape: Callable[[PartShape], Array], none: Array) -> tuple[Array, Array]:
    """The items of every part's shape, after the (m,) row of each. `none` is the empty array of such items."""
    rows, items = [np.zeros(0, dtype=int)], [none]
    for shape, own in kinds(bricks):
        of_one = of_shape(shape)
        rows.append(np.repeat(own, len(of_one)))
        items.append(of_one[np.tile(np.arange(len(of_one)), len(own))])
    return np.concatenate(rows), np.concatenate(items)
