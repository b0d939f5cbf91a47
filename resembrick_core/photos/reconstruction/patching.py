"""Mending sparse depth, in a world where the object is about 1 across.

A plain surface matches only in spots. Fused as they are, the spots would be pits in the hull, with spurs between.
"""

from dataclasses import replace

import cv2
import numpy as np

from ...base.arrays import Array
from .views import View

_REACH, _TOLERANCE, _ROUNDS = 0.03, 0.015, 3
# Shares of a pixel's neighbourhood: that must lie on its plane, and that is known where depth needs no mending.
_LEAST_SUPPORT, _DENSE = 0.08, 0.45
_LEAST_ON_PLANE, _MOST_OFF_CENTRE = 0.55, 0.8


def patched(view: View) -> View:
    """A view with the gaps between its depths filled from local planes, and without the spots that lie off them."""
    known = np.isfinite(view.depth)
    if not known.any():
        return view
    middle = float(np.median(view.depth[known]))
    sigma = float(np.clip(_REACH * view.camera.focal / middle, 1, max(known.shape) / 8))
    depth, weights = np.where(known, view.depth - middle, 0).astype(float), known.astype(float)
    for _ in range(_ROUNDS):
        plane, off_centre = _local_planes(depth, weights, sigma)
        weights = known / (1 + ((depth - plane) / _TOLERANCE) ** 2) ** 2
    support, measured, masked = (_blurred(each, sigma) for each in (weights, known, view.mask))
    is_supported = support > _LEAST_SUPPORT
    stays = known & ((measured > _DENSE * masked) | (is_supported & (np.abs(depth - plane) < _TOLERANCE)))
    is_filled = view.mask & is_supported & (support > _LEAST_ON_PLANE * measured) & (off_centre < _MOST_OFF_CENTRE)
    mended = np.select([stays, is_filled], [depth, plane], np.nan) + middle
    return replace(view, depth=mended.astype(np.float32))


def _local_planes(depth: Array, weights: Array, sigma: float) -> tuple[Array, Array]:
    """Each pixel's depth on the plane that fits its neighbours, and its distance from their middle, in sigmas."""
    total, (y, x) = np.maximum(_blurred(weights, sigma), 1e-9), np.indices(depth.shape) / sigma
    mx, my, mz, xx, xy, yy, xz, yz = (
        _blurred(weights * each, sigma) / total for each in (x, y, depth, x * x, x * y, y * y, x * depth, y * depth)
    )
    # A little spread is added, since the neighbours may lie along one line.
    xx, xy, yy, xz, yz = xx - mx * mx + 0.02, xy - mx * my, yy - my * my + 0.02, xz - mx * mz, yz - my * mz
    rise = ((yy * xz - xy * yz) * (x - mx) + (xx * yz - xy * xz) * (y - my)) / np.maximum(xx * yy - xy * xy, 1e-4)
    return mz + rise, np.hypot(x - mx, y - my)


def _blurred(picture: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(picture.astype(float), (0, 0), sigma)
