"""The paper's solid core and surface band, with what a selector needs to know of each band cell."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, batches
from ..geometry.surface.rays import RayCaster
from .air import open_air
from .skin import Skin

_NEIGHBOURS = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
_CENTRE = 13
# Nudged, so that no point lies on a face that an artist put at a round coordinate.
_SUBPOINTS = 0.5 + _NEIGHBOURS / 3 + (0.0011, 0.0007, 0.0013)
# Axes first, then diagonals, each beside its opposite: most points are settled by the first few.
_LOOKS = np.array(
    [sign * step for step in sorted(_NEIGHBOURS[:_CENTRE], key=lambda s: abs(s).sum()) for sign in (1, -1)]
)
_LOOKS = _LOOKS + np.array([0.031, 0.017, 0.023])
_LOOKS /= np.linalg.norm(_LOOKS, axis=1, keepdims=True)
_LOOK_DISTANCES = (1.2, 2.2, 4.0)
_SOLID, _UNKNOWN, _AIR = -1, 0, 1


@dataclass(frozen=True, eq=False)
class Field:
    """The core, and the t cells outside it that the surface touches.

    Attributes:
        core: (x, y, z) the cells whose centres are inside the object.
        cells: (t, 3) the touched cells.
        in_band: (t,) whether the surface enters the cell, rather than lying on one of its faces.
        coverage: (t,) the share of the cell that is inside the object.
        distance: (t,) from the cell's centre to the surface.
        centroid: (t, 3) the middle of the surface within the cell.
        touched: (x, y, z) all the cells that the surface touches, in the core or not.
        inside: (touched cells, 27) whether each point of a 3 x 3 x 3 grid in those is inside the object.
    """

    core: Array
    cells: Array
    in_band: Array
    coverage: Array
    distance: Array
    centroid: Array
    touched: Array
    inside: Array


def measure_field(skin: Skin) -> Field:
    """Find what is inside a surface."""
    shape = skin.lattice.shape
    point_cells = skin.cells()
    flat = np.ravel_multi_index(tuple(point_cells.T), shape)
    touched = np.zeros(shape, dtype=bool)
    touched.ravel()[flat] = True
    cells = np.argwhere(touched)
    owner = np.searchsorted(np.flatnonzero(touched), flat)

    state = np.where(open_air(touched, skin), np.int8(_AIR), np.int8(_SOLID)) * ~touched
    inside = np.zeros((len(cells), len(_SUBPOINTS)), dtype=bool)
    for batch in batches(len(cells), 20_000):
        points = (cells[batch, None] + _SUBPOINTS).reshape(-1, 3).astype(np.float32)
        inside[batch] = _inside(points, state, skin.rays).reshape(-1, len(_SUBPOINTS))
    core = state == _SOLID
    core[tuple(cells.T)] = inside[:, _CENTRE]

    offsets = skin.points - point_cells - np.float32(0.5)
    distance = np.full(len(cells), np.inf, dtype=np.float32)
    np.minimum.at(distance, owner, np.linalg.norm(offsets, axis=1))
    entered = np.bincount(owner, np.abs(offsets).max(axis=1) < 0.49) > 0
    weight = skin.area + 1e-9
    moments = np.column_stack([np.bincount(owner, weight * skin.points[:, axis]) for axis in range(3)])
    centroid = moments / np.bincount(owner, weight)[:, None]
    coverage = inside.mean(axis=1)
    rest = ~inside[:, _CENTRE]
    columns = cells, entered | (coverage > 0), coverage, distance, centroid
    cells, in_band, coverage, distance, centroid = (column[rest] for column in columns)
    return Field(core, cells, in_band, coverage, distance, centroid, touched, inside)


def _inside(points: Array, state: Array, rays: RayCaster) -> Array:
    """Which (n, 3) points are inside. Each takes the side of the first settled cell that it has in sight.

    A point that sees none is walled in on all sides, as within a thin wall, and so is inside.
    """
    inside = np.ones(len(points), dtype=bool)
    waiting = np.arange(len(points))
    # The rim lets a look run off the grid; the surface may poke out there, so it settles nothing.
    rimmed = np.pad(state, 5).ravel()
    strides = np.array([(state.shape[1] + 10) * (state.shape[2] + 10), state.shape[2] + 10, 1])
    for direction in _LOOKS.astype(np.float32):
        origins = points[waiting]
        reach, _ = rays.first_hits(origins, direction)
        side = np.where(np.isinf(reach), _AIR, _UNKNOWN)
        for distance in _LOOK_DISTANCES[::-1]:
            clear = np.flatnonzero(reach > distance)
            seen = rimmed[(origins[clear] + (distance * direction + 5)).astype(np.intp) @ strides]
            side[clear] = np.where(seen == _UNKNOWN, side[clear], seen)
        inside[waiting[side == _AIR]] = False
        waiting = waiting[side == _UNKNOWN]
        if not len(waiting):
            break
    return inside
