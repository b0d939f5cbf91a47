"""Closing the holes that the cut cells of shaped parts would leave in a thin wall."""

from functools import cache

import numpy as np

from ...base.arrays import Array
from ...model.catalogue.forms import heights_over
from ...model.catalogue.shapes import shape_of
from ...occupancy.band import Band
from ...occupancy.symmetry import mirrored
from ...occupancy.warts import VIEWS
from .profiles import Unit, as_parts
from .stamps import stamp_of

# (k, 2) where lines of sight cross a cell, as shares of its sides. They lie round its middle, since a cut often runs
# exactly through that.
_SIGHTS = np.array([(0.44, 0.47), (0.56, 0.53), (0.47, 0.56), (0.53, 0.44)])


def without_pinholes(band: Band, *, filled: Array, units: list[Unit]) -> tuple[Array, list[Unit]]:
    """The (x, y, z) plain cells and the units, changed so that no thin wall can be seen through.

    A hole is plugged by a plain cell, and a unit that is in the way of one is given up.
    """
    while True:
        row, cells, blocks = _cells_of(units)
        plugs = np.zeros_like(filled)
        for view in VIEWS:
            solid = filled.copy()
            solid[tuple(cells.T)] = blocks[:, view.axis]
            plugs |= band.relief.pinholes(solid, [view])
        plugs = mirrored(plugs, band.symmetry.form, np.logical_or)
        filled = filled | plugs
        in_the_way = set(row[plugs[tuple(cells.T)]].tolist())
        if not in_the_way:
            return filled, units
        units = [unit for index, unit in enumerate(units) if index not in in_the_way]


def _cells_of(units: list[Unit]) -> tuple[Array, Array, Array]:
    """For the m cells of some units: the (m,) unit, the (m, 3) place, and (m, 3) whether it blocks each axis."""
    shaped = as_parts(units)
    tables = [np.zeros((0, 7), dtype=int)]
    for part, turn in np.unique(np.column_stack([shaped.part, shaped.turn]), axis=0).tolist():
        rows = np.flatnonzero((shaped.part == part) & (shaped.turn == turn))
        own = stamp_of(part, turn).cells
        cells = (shaped.cell[rows, None] + own).reshape(-1, 3)
        blocks = np.tile(_blocks_sight(part, turn), (len(rows), 1))
        tables.append(np.column_stack([rows.repeat(len(own)), cells, blocks]))
    table = np.vstack(tables)
    return table[:, 0], table[:, 1:4], table[:, 4:] > 0


@cache
def _blocks_sight(part: int, turn: int) -> Array:
    """(k, 3) whether a turned part blocks the lines of sight along each axis, through each cell of its stamp."""
    triangles = shape_of(part, turn).form.triangles
    cells = stamp_of(part, turn).cells
    blocks = np.zeros(cells.shape, dtype=bool)
    for axis in range(3):
        across = [other for other in range(3) if other != axis]
        places = (cells[:, None, across] + _SIGHTS).reshape(-1, 2)
        is_hit = np.isfinite(heights_over(triangles[:, :, [*across, axis]], places)).any(axis=0)
        blocks[:, axis] = is_hit.reshape(len(cells), -1).all(axis=1)
    return blocks
