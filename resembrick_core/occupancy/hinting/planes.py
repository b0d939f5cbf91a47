"""The planes along one axis that are worth a cell boundary at one size, and the stems between them.

Positions are in cells from the source's lower end, and weights in cell faces.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from .outline import Profile

# Marks within this many cells of a plane's heaviest place belong to it.
_REACH = 0.1
# Cells. Material thinner than this is a sheet or a rod, and goes in the middle of a cell.
_THIN = 0.5
# The cell faces that must depend on a plane, or on a stem.
_LEAST_PLANE = 1.5
_LEAST_STEM = 0.7
# A plane must weigh this share of the slopes and curves within a cell of it, which moving it would bend.
_OVER_SLOPES = 0.2
# An axis is fitted if its planes weigh more than that by this share of the source's area.
_LEAST_SHARE = 0.03
# These bound the work of snapping. The lightest go first.
_MOST_PLANES = 130
_MOST_STEMS = 200
# Spans between the same planes are different stems if their colours differ at so many levels a channel.
_COLOUR_LEVELS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Stems:
    """Features from one plane to another, in order of position. The word is the type designer's.

    Attributes:
        planes: (s, 2) the rows of the lower and the upper plane.
        weight: (s,).
        relief: (s,) as in `Spans`.
        srgb: (s, 3) as in `Spans`.
    """

    planes: Array
    weight: Array
    relief: Array
    srgb: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Planes:
    """The planes of one axis, in order. The first and the last are the source's ends.

    Attributes:
        position: (p,).
        band: (p, 2) the lowest and highest position of each one's marks.
        weight: (p,).
        facing: (p,) the weight that has air above it, less that which has air below.
        stems: The features between them.
        is_symmetric: Whether each plane mirrors the one as far from the other end.
    """

    position: Array
    band: Array
    weight: Array
    facing: Array
    stems: Stems
    is_symmetric: bool


def planes_at(profile: Profile, size: int, cell: float) -> Planes | None:
    """The planes at `size` studs, for cells `cell` studs long; None if the axis is better left alone."""
    scale = size / cell
    extent = profile.extent * scale
    if extent < 1:
        return None
    marks = profile.marks
    position = _widened(marks.position * scale, marks.facing, marks.thickness * scale).clip(0, extent)
    weight = marks.weight(size)
    facing = marks.facing * weight
    if profile.is_symmetric:
        position = np.concatenate([position, extent - position])
        weight = np.concatenate([weight, weight]) / 2
        facing = np.concatenate([facing, -facing]) / 2

    def slopes_near(places: Array) -> Array:
        counts = np.diff(np.searchsorted(profile.slopes * scale, places[:, None] + (-1, 1)), axis=1)[:, 0]
        return counts * profile.probe_area * size**2

    peaks = _peaks(position, weight, extent, is_symmetric=profile.is_symmetric)
    totals = _sums(_nearest(peaks, position), weight, len(peaks))
    gain = totals - _OVER_SLOPES * slopes_near(peaks)
    is_kept = gain >= 0
    if profile.is_symmetric:
        is_kept &= is_kept[::-1]
    if gain[is_kept].sum() < _LEAST_SHARE * profile.area * size**2:
        return None
    is_kept[[0, -1]] = True
    peaks = peaks[is_kept]

    owner = _nearest(peaks, position)
    band = np.column_stack([peaks, peaks])
    np.minimum.at(band[:, 0], owner[owner >= 0], position[owner >= 0])
    np.maximum.at(band[:, 1], owner[owner >= 0], position[owner >= 0])
    weights = _sums(owner, weight, len(peaks))
    # Moving an end stretches the curves that lead up to it.
    weights[[0, -1]] += _LEAST_PLANE + slopes_near(peaks[[0, -1]]).mean()
    return Planes(
        position=peaks,
        band=band,
        weight=weights,
        facing=_sums(owner, facing, len(peaks)),
        stems=_stems(profile, peaks, size, scale),
        is_symmetric=profile.is_symmetric,
    )


def _widened(position: Array, facing: Array | int, thickness: Array) -> Array:
    """(n,) positions, with the faces of anything thin moved to half a cell from its middle.

    The boundaries then fall on either side of a sheet. It keeps its thickness, and cannot be squeezed away.
    """
    return position + facing * np.where(thickness < _THIN, (1 - thickness) / 2, 0)


def _peaks(position: Array, weight: Array, extent: float, *, is_symmetric: bool) -> Array:
    """(p,) the two ends and the heaviest places between, in order and at least twice `_REACH` apart."""
    last = extent / 2 + _REACH if is_symmetric else extent - 2 * _REACH
    is_inner = (position > 2 * _REACH) & (position < last)
    order = np.argsort(position[is_inner], kind="stable")
    places = position[is_inner][order]
    running = np.concatenate([[0], np.cumsum(weight[is_inner][order])])
    starts = np.searchsorted(places, places - _REACH)
    stops = np.searchsorted(places, places + _REACH)
    nearby = (running[stops] - running[starts]).round(6)
    peaks = [0.0]
    while len(places) and nearby.max() >= _LEAST_PLANE and len(peaks) < _MOST_PLANES // (1 + is_symmetric):
        best = int(nearby.argmax())
        median = np.searchsorted(running, (running[starts[best]] + running[stops[best]]) / 2) - 1
        peak = float(places[median])
        if is_symmetric and peak > extent / 2 - _REACH:
            peak = extent / 2
        if np.abs(np.subtract(peaks, peak)).min() > 2 * _REACH:
            peaks.append(peak)
        nearby[np.abs(places - peak) <= 2 * _REACH] = 0
        nearby[best] = 0
    mirrored = extent - np.array(peaks) if is_symmetric else [extent]
    return np.unique(np.concatenate([peaks, mirrored]))


def _nearest(peaks: Array, position: Array) -> Array:
    """(n,) the row of the plane that each position belongs to, or -1."""
    nearest = np.searchsorted((peaks[:-1] + peaks[1:]) / 2, position)
    return np.where(np.abs(position - peaks[nearest]) <= 2 * _REACH, nearest, -1)


def _sums(owner: Array, values: Array, count: int) -> Array:
    return np.bincount(owner + 1, values, count + 1)[1:].astype(float)


def _stems(profile: Profile, peaks: Array, size: int, scale: float) -> Stems:
    spans = profile.spans
    thickness = np.where(spans.relief > 0, (spans.high - spans.low) * scale, np.inf)
    low = _nearest(peaks, _widened(spans.low * scale, -1, thickness).clip(min=0))
    high = _nearest(peaks, _widened(spans.high * scale, 1, thickness).clip(max=peaks[-1]))
    is_stem = (low >= 0) & (high > low)
    levels = (spans.srgb * _COLOUR_LEVELS).astype(int).clip(max=_COLOUR_LEVELS - 1)
    keys = np.column_stack([low, high, spans.relief + 1, levels])[is_stem]
    codes = np.ravel_multi_index(tuple(keys.T), (len(peaks), len(peaks), 3, *[_COLOUR_LEVELS] * 3))
    _, first, stem = np.unique(codes, return_index=True, return_inverse=True)
    weight = spans.weight(size)[is_stem]
    total = _sums(stem, weight, len(first))
    colour = np.column_stack([_sums(stem, weight * channel, len(first)) for channel in spans.srgb[is_stem].T])
    heaviest = np.argsort(-total.round(6), kind="stable")[:_MOST_STEMS]
    kept = np.sort(heaviest[total[heaviest] >= _LEAST_STEM])
    return Stems(
        planes=keys[first[kept], :2],
        weight=total[kept],
        relief=keys[first[kept], 2] - 1,
        srgb=colour[kept] / total[kept, None],
    )
