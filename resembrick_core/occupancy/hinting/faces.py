"""The flat faces that show, with the material behind each and the gap before it. Lengths are in longest sides."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...geometry.surface.rays import RayCaster
from .evidence import Marks, Spans

_PROBES = 6000
# A face within a degree and a half of square to an axis is flat.
_FLAT = np.cos(np.radians(1.5))
# A face whose normal has less than this along an axis does not move when the source is stretched along it.
_PARALLEL = 0.1
# Longest sides that a ray starts from its face: well above single precision, and below the gap under a decal.
_OFF_FACE = 2e-5
# A face shows if a ray escapes along its normal or one of four slants. They are uneven, to miss edges at 45 degrees.
_LOOKS = np.array([(1, 0.01, 0.02), (1, 1.7, 0.3), (1, -1.7, -0.3), (1, 0.3, -1.7), (1, -0.3, 1.7)])
# How many faces a ray passes in search of the far side, where parts overlap.
_MOST_LAYERS = 4
# Longest sides within which a parallel face lies under a decal or a thin shell: half a stud at the usual size.
_LAYER_GAP = 0.02
# The cosine above which two faces are parallel.
_SAME_WAY = 0.9


@dataclass(frozen=True, eq=False)
class Probes:
    """Points spread evenly over a surface.

    Attributes:
        points: (n, 3).
        normals: (n, 3) of unit length, to either side.
        area: What each stands for.
    """

    points: Array
    normals: Array
    area: float

    @classmethod
    def on(cls, triangles: Array, normals: Array, areas: Array) -> "Probes":
        """Probes on (t, 3, 3) triangles that have these (t, 3) normals and (t,) areas."""
        rank = np.arange(_PROBES) + 0.5
        area = float(areas.sum()) / _PROBES
        triangle = np.searchsorted(np.cumsum(areas), rank * area)
        # Steps by the plastic number's powers fill a square evenly. Its far half is folded onto the triangle.
        shares = rank[:, None] * (0.7548776662, 0.5698402910) % 1
        shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
        weights = np.column_stack([shares, 1 - shares.sum(axis=1)])
        return cls(np.einsum("mk,mkc->mc", weights, triangles[triangle]), normals[triangle], area)

    def slanted(self, axis: int) -> Array:
        """(n,) whether each is on a slope or a curve that a stretch along an axis would bend."""
        along = np.abs(self.normals[:, axis])
        return (along > _PARALLEL) & (along < _FLAT)


def flat_faces(probes: Probes, rays: RayCaster, normals: Array, axis: int) -> tuple[Marks, Spans]:
    """The faces square to an axis. `normals` are the (t, 3) of the triangles that `rays` hit."""
    on_flat = probes.points[np.abs(probes.normals[:, axis]) > _FLAT]
    is_flat = np.abs(normals[:, axis]) > _FLAT
    marks, spans = [], []
    for facing in (1, -1):
        points = on_flat[_shows(on_flat, rays, axis, facing)]
        position = points[:, axis]
        thickness = _thickness(points, rays, is_flat, axis, -facing)
        marks.append(
            Marks(
                area=np.full(len(points), probes.area),
                length=np.zeros(len(points)),
                position=position,
                facing=np.full(len(points), facing),
                thickness=thickness,
            )
        )
        outwards = facing * np.eye(3)[axis]
        gap, opposite = rays.first_hits(points + _OFF_FACE * outwards, outwards)
        gap = np.where(is_flat[opposite], gap, np.inf)
        spans.append(_spans(position, position - facing * thickness, probes.area, relief=1))
        spans.append(_spans(position, position + facing * gap, probes.area, relief=-1))
    return Marks.joined(marks), Spans.joined(spans)


def has_layered_slopes(probes: Probes, rays: RayCaster, normals: Array) -> bool:
    """Whether a slope lies close over another, as a decal does, so that the two must bend alike."""
    is_slope = np.abs(probes.normals).max(axis=1) < _FLAT
    points = probes.points[is_slope]
    for way in (probes.normals[is_slope], -probes.normals[is_slope]):
        gap, triangle = rays.first_hits(points + _OFF_FACE * way, way)
        is_parallel = np.abs((normals[triangle] * way).sum(axis=1)) > _SAME_WAY
        if (is_parallel & (gap < _LAYER_GAP)).any():
            return True
    return False


def _shows(points: Array, rays: RayCaster, axis: int, facing: int) -> Array:
    """(n,) whether open air lies on one side of points on flat faces."""
    origins = points + _OFF_FACE * facing * np.eye(3)[axis]
    shows = np.zeros(len(points), dtype=bool)
    for look in np.roll(_LOOKS * (facing, 1, 1), axis, axis=1):
        hidden = np.flatnonzero(~shows)
        shows[hidden] = rays.escapes(origins[hidden], look / np.linalg.norm(look))
    return shows


def _thickness(points: Array, rays: RayCaster, is_flat: Array, axis: int, inwards: int) -> Array:
    """(n,) how far behind each point a flat face shows on the other side; 0 for a sheet, and infinite for none."""
    way = inwards * np.eye(3)[axis]
    thickness = np.where(_shows(points, rays, axis, inwards), 0, np.inf)
    waiting = np.flatnonzero(np.isinf(thickness))
    reached = points[waiting]
    for _ in range(_MOST_LAYERS):
        step, triangle = rays.first_hits(reached + _OFF_FACE * way, way)
        goes_on = np.isfinite(step) & is_flat[triangle]
        waiting = waiting[goes_on]
        reached = reached[goes_on] + (step[goes_on, None] + _OFF_FACE) * way
        is_out = _shows(reached, rays, axis, inwards)
        thickness[waiting[is_out]] = np.abs(reached[is_out, axis] - points[waiting[is_out], axis])
        waiting = waiting[~is_out]
        reached = reached[~is_out]
    return thickness


def _spans(start: Array, end: Array, area: float, *, relief: int) -> Spans:
    ends = np.sort(np.column_stack([start, end])[np.isfinite(end)], axis=1)
    return Spans(
        # A span is found from both of its faces.
        area=np.full(len(ends), area / 2),
        length=np.zeros(len(ends)),
        low=ends[:, 0],
        high=ends[:, 1],
        relief=np.full(len(ends), relief),
        srgb=np.zeros((len(ends), 3)),
    )
