"""Closing a splat scan from below, where no camera was."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from .fusion import Volume
from .subject import Subject
from .views import View

# The thickness of a kept floor, in voxels.
_SLAB = 2.5
# In sizes of the object: its ragged rim, the span above that shows its sides' curve, and how far that is carried on.
_RIM, _CURVE_SPAN, _DEEPEST_ROUNDING = 0.03, 0.12, 0.08
# Sines of the sides' overhang: the least that is taken for rounding, and how far they may stray from an arc.
_LEAST_OVERHANG, _OFF_ARC = 0.4, 0.06


def on_its_base(volume: Volume, subject: Subject, views: list[View]) -> Volume:
    """Carry the object down to the floor that it was cut from, or else close it below all that shows."""
    points = np.concatenate([view.points() for view in views])
    points = points[(volume.field[volume.cells_of(points)] < 1) | (subject.kept_floor is not None)]
    lowest = float(np.quantile(points[:, 2], 0.002)) if len(points) else subject.box[0, 2]
    if subject.kept_floor is not None and lowest > subject.kept_floor - _SLAB * volume.step:
        return _on_a_slab(volume, points, subject.kept_floor)
    if subject.floor is None or subject.cut is None or lowest > subject.cut + 3 * volume.step:
        closed = _rounded(volume, lowest) or volume.above(lowest)
        return closed if subject.floor is None else closed.above(subject.floor)
    layer = min(int((subject.cut - volume.origin[2]) / volume.step) + 2, volume.field.shape[2] - 1)
    field = volume.field.copy()
    field[..., :layer] = field[..., layer, None]
    return replace(volume, field=field).above(subject.floor)


def _on_a_slab(volume: Volume, points: Array, level: float) -> Volume:
    """A floor has no thickness of its own, so it is given one wherever it was seen."""
    heights = (volume.origin[2] - level) / volume.step + np.arange(volume.field.shape[2], dtype=np.float32)
    seen = np.zeros(volume.field.shape[:2], dtype=bool)
    seen[volume.cells_of(points[np.abs(points[:, 2] - level) < _SLAB * volume.step])[:2]] = True
    rim = 1 - 2 * ndimage.gaussian_filter(ndimage.binary_fill_holes(seen).astype(np.float32), 1.5)
    slab = np.maximum(2 * rim[..., None], heights)
    return replace(volume, field=np.minimum(volume.field, slab)).above(level - _SLAB * volume.step)


def _rounded(volume: Volume, lowest: float) -> Volume | None:
    """The volume with its sides carried on below a height, if they curve inwards there in an arc, as a fruit's do."""
    size = max(volume.field.shape)
    first = int((lowest - volume.origin[2]) / volume.step + _RIM * size) + 1
    sections = volume.field[..., first : first + round(_CURVE_SPAN * size)] < 0
    if sections.shape[2] < 6 or not sections.any(axis=(0, 1)).all():
        return None
    # Along an arc, the sine of the overhang grows evenly with depth.
    slopes = np.diff(np.sqrt(sections.sum(axis=(0, 1)) / np.pi))
    sines, heights = slopes / np.hypot(1, slopes), np.arange(len(slopes)) + 0.5
    rate, sine = np.polyfit(heights, sines, 1)
    is_arc = sine > _LEAST_OVERHANG and np.std(sines - rate * heights) < _OFF_ARC
    deepest = (_RIM + _DEEPEST_ROUNDING) * size
    if not (is_arc and 0 < 1 - sine < -rate * 2 * deepest):
        return None
    depth = max(min((1 - sine) / -rate, deepest), _RIM * size)
    outside, inside = (ndimage.distance_transform_edt(side) for side in (~sections[..., 0], sections[..., 0]))
    # Each voxel's place about the arc's centre: out from it, and down.
    radius, depths = -1 / rate, np.arange(int(depth) + 3, 0, -1)
    out = np.where(sections[..., 0], 0.5 - inside, outside - 0.5) + radius * np.sqrt(1 - sine**2)
    cap = np.hypot(out.clip(0)[..., None], radius * sine + depths) - radius
    cap, shared = np.maximum(cap, depths - depth).clip(-3, 3).astype(np.float32), min(first, len(depths))
    cap[..., -shared:] = np.minimum(cap[..., -shared:], volume.above(lowest).field[..., first - shared : first])
    field = np.concatenate([cap, volume.field[..., first:]], axis=2)
    return Volume(field, volume.origin + np.array([0, 0, (first - len(depths)) * volume.step]), volume.step)
