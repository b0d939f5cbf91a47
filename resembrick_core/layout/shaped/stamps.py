"""A shaped part as the energy sees it: what it puts in each of its cells, and on each face of those.

Lengths are in studs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Array, values_at
from ...base.units import PLATE_STUDS
from ...model import laid
from ...model.catalogue.forms import heights_over
from ...model.catalogue.shapes import PartShape, shape_of
from ...model.result import Bricks

CELL = np.array([1, 1, PLATE_STUDS])
"""The sides of a cell."""
FACE_AREAS = CELL.prod() / CELL
"""The area of a cell's face across each axis."""
# Upright rays along each side of a stud, which find where in a cell its solid lies.
_RAYS = 8
# Rounding error, in cells.
_TOLERANCE = 1e-6
# Faces whose shares differ by less than this are taken to match.
_SAME_COVER = 0.02

Point = tuple[float, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Stamp:
    """A turned part with k cells.

    Attributes:
        part: Its catalogue row.
        turn: Its quarter turns.
        cells: (k, 3) the cells that it claims, from its lowest corner.
        fill: (k,) the share of each that is solid.
        moment: (k, 3) the integral over that solid of the offset from the cell's centre.
        area: (k,) the part's surface within each cell, apart from what lies on an outer face.
        flux: (k, 3, 2) the integral of the outward normal over that surface. Along each axis it is shared between the
            cell's low and high face, by how near it lies to each.
        cover: (k, 3, 2) the share of each cell's low and high face, across each axis, that is the part's surface.
    """

    part: int
    turn: int
    cells: Array
    fill: Array
    moment: Array
    area: Array
    flux: Array
    cover: Array

    @property
    def shape(self) -> PartShape:
        return shape_of(self.part, self.turn)

    @property
    def extent(self) -> Array:
        return np.array(self.shape.cells.shape)

    @cached_property
    def is_outer(self) -> Array:
        """(k, 3, 2) whether each face of each cell has no other cell of the part behind it."""
        steps = np.eye(3, dtype=int)[:, None] * np.array([[-1], [1]])
        neighbours = (self.cells[:, None, None] + steps).reshape(-1, 3)
        return ~values_at(self.shape.cells, neighbours, False).reshape(-1, 3, 2)

    def continues(self, other: "Stamp", *, axis: int, side: int) -> bool:
        """Whether it has the cross-section of another part's low (0) or high (1) end, where it would meet that end."""
        own, theirs = self._ends[axis, 1 - side], other._ends[axis, side]
        return own.shape == theirs.shape and bool(np.abs(own - theirs).max() < _SAME_COVER)

    @cached_property
    def _ends(self) -> dict[tuple[int, int], Array]:
        """The cover of each side of its bounding box, by axis and side, as a grid along the other two axes."""
        cover = np.zeros((*self.extent, 3, 2))
        cover[tuple(self.cells.T)] = self.cover
        return {(axis, side): cover[..., axis, side].take(-side, axis=axis) for axis in (0, 1) for side in (0, 1)}


@cache
def stamp_of(part: int, turn: int) -> Stamp:
    """The stamp of a catalogue row after 0 to 3 quarter turns."""
    if turn:
        return _turned(stamp_of(part, turn - 1))
    shape = shape_of(part)
    cells = np.argwhere(shape.cells)
    row_of = {cell: row for row, cell in enumerate(map(tuple, cells.tolist()))}
    area = np.zeros(len(cells))
    flux = np.zeros((len(cells), 3, 2))
    cover = np.zeros((len(cells), 3, 2))
    for cell, middle, area_normal, on_face in _surface_pieces(shape):
        row = row_of.get(cell)
        if row is None:
            continue  # It is a tip that pokes into a cell which the part does not claim.
        axis = int(np.abs(area_normal).argmax())
        side = int(area_normal[axis] > 0)
        beyond = tuple(np.add(cell, np.eye(3, dtype=int)[axis] * (2 * side - 1)).tolist())
        if on_face and beyond not in row_of:
            cover[row, axis, side] += abs(area_normal[axis]) / FACE_AREAS[axis]
        else:
            area[row] += np.linalg.norm(area_normal)
            rise = middle - cell
            flux[row] += area_normal[:, None] * np.column_stack([1 - rise, rise])
    moment = _moments(shape, cells)
    fill = shape.fill[shape.cells]
    return Stamp(part=part, turn=0, cells=cells, fill=fill, moment=moment, area=area, flux=flux, cover=cover.round(4))


def backing_cells(shaped: Bricks) -> Array:
    """The (m, 3) cells that some parts sit on, or that show through their open faces. Some are outside the model."""
    _, sockets = laid.sockets(shaped)
    found = [sockets.cell + sockets.direction]
    for part, turn in np.unique(np.column_stack([shaped.part, shaped.turn]), axis=0).tolist():
        stamp = stamp_of(part, turn)
        row, axis, side = np.nonzero(stamp.is_outer & (stamp.cover < 1 - _SAME_COVER))
        beyond = stamp.cells[row] + np.eye(3, dtype=int)[axis] * (2 * side[:, None] - 1)
        corners = shaped.cell[(shaped.part == part) & (shaped.turn == turn)]
        found.append((corners[:, None] + beyond).reshape(-1, 3))
    return np.vstack(found)


def _turned(stamp: Stamp) -> Stamp:
    """A stamp after one more quarter turn, which takes +x to +y and +y to -x."""
    rotation = np.array([(0, 1, 0), (-1, 0, 0), (0, 0, 1)])
    return replace(
        stamp,
        turn=stamp.turn + 1,
        cells=stamp.cells @ rotation + (stamp.extent[1] - 1, 0, 0),
        moment=stamp.moment @ rotation,
        flux=np.stack([-stamp.flux[:, 1, ::-1], stamp.flux[:, 0], stamp.flux[:, 2]], axis=1),
        cover=np.stack([stamp.cover[:, 1, ::-1], stamp.cover[:, 0], stamp.cover[:, 2]], axis=1),
    )


def _surface_pieces(shape: PartShape) -> Iterator[tuple[tuple[int, ...], Array, Array, bool]]:
    """A form's surface, cut at the cells: each piece's cell, middle, area normal, and whether it is on a face."""
    normals = shape.form.normals[shape.form.triangle_faces]
    for triangle, normal in zip(shape.form.triangles.tolist(), normals, strict=True):
        pieces: list[list[Point]] = [[tuple(corner) for corner in triangle]]
        for axis in range(3):
            pieces = [smaller for piece in pieces for smaller in _sliced(piece, axis)]
        for piece in pieces:
            corners = np.array(piece)
            areas = np.array(_fan_areas(((corners[1:] - corners[0]) * CELL).tolist()))
            if areas.sum() < _TOLERANCE:
                continue
            middle = areas @ (corners[0] + corners[1:-1] + corners[2:]) / (3 * areas.sum())
            on_face = bool((np.abs(corners - middle.round()).max(axis=0) < _TOLERANCE).any())
            cell = np.floor(middle - 10 * _TOLERANCE * normal).astype(int)
            yield tuple(cell.tolist()), middle, normal * areas.sum(), on_face


def _fan_areas(spokes: list[list[float]]) -> list[float]:
    """The areas of a convex polygon's triangles, given the steps from its first corner to each of the others."""
    return [
        math.hypot(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx) / 2
        for (ax, ay, az), (bx, by, bz) in pairwise(spokes)
    ]


def _sliced(polygon: list[Point], axis: int) -> Iterator[list[Point]]:
    """The pieces of a convex polygon between the whole numbers of an axis."""
    places = [point[axis] for point in polygon]
    for plane in range(math.floor(min(places) + _TOLERANCE) + 1, math.ceil(max(places) - _TOLERANCE)):
        before: list[Point] = []
        after: list[Point] = []
        for start, end in zip(polygon, [*polygon[1:], polygon[0]], strict=True):
            is_before = start[axis] < plane
            (before if is_before else after).append(start)
            if is_before != (end[axis] < plane):
                share = (plane - start[axis]) / (end[axis] - start[axis])
                crossing = tuple(low + share * (high - low) for low, high in zip(start, end, strict=True))
                before.append(crossing)
                after.append(crossing)
        yield before
        polygon = after
    yield polygon


def _moments(shape: PartShape, cells: Array) -> Array:
    """(k, 3) the integral of the offset from the centre over the solid in each of (k, 3) cells."""
    within = (np.argwhere(np.ones((_RAYS, _RAYS))) + 0.5) / _RAYS
    columns, column = np.unique(cells[:, :2], axis=0, return_inverse=True)
    heights = heights_over(shape.form.plan_triangles, (columns[:, None] + within).reshape(-1, 2))

    def in_cells(ends: Array) -> Array:
        return (ends.reshape(len(columns), -1)[column.ravel()] - cells[:, 2:]).clip(0, 1)

    bottom = in_cells(np.nan_to_num(heights, nan=shape.cells.shape[2]).min(axis=0))
    top = in_cells(np.nan_to_num(heights, nan=0).max(axis=0))
    solid = (top - bottom).clip(min=0)
    across = solid @ (within - 0.5)
    up = (solid * ((top + bottom) / 2 - 0.5)).sum(axis=1)
    return np.column_stack([across, up]) * CELL * CELL.prod() / _RAYS**2
