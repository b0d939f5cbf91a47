"""Depth by plane sweep, in an upright world where the object is about 1 across.

Photos 30 degrees apart show a slanted face too differently for planes that face the camera, so several families
of planes are swept.
"""

from dataclasses import replace

import cv2
import numpy as np

from ...base.arrays import Array
from .patching import patched
from .views import Camera, View, in_threads, unit

_SOURCES, _ON_HULL = 3, 0.03
# The least, the best and the greatest angle between two views of a point, for measuring its depth.
_DEGREES = (5, 16, 75)
_WINDOW = (7, 7)
_STEP_PIXELS = 1.3
# The surface is looked for between these distances behind the hull's front.
_BEFORE_HULL, _BEHIND_HULL = 0.03, 0.45
# The variance that a camera's grain and JPEG give a plain surface, for shades from 0 to 1.
_GRAIN = (1.2 / 255) ** 2
_LEAST_MATCH, _AGREEMENT = 0.52, 0.01
# A straight edge or a plain slope of shade matches at many depths. This price of depth gives such ties to the hull.
_PRICE_OF_DEPTH = 0.5


def swept(views: list[View], hull_depths: list[Array]) -> list[View]:
    """The views with depth, where their match is good and another view's depth agrees, and between such places."""
    greys = [cv2.cvtColor(view.image / np.float32(255), cv2.COLOR_RGB2GRAY) - 0.5 for view in views]

    def with_depth(index: int) -> View:
        sources = [(views[other].camera, greys[other]) for other in _sources(index, views, hull_depths)]
        return replace(views[index], depth=_depth(views[index], greys[index], sources, hull_depths[index]))

    found = in_threads(with_depth, range(len(views)))
    return in_threads(lambda view: patched(_confirmed(view, found)), found)


def _sources(index: int, views: list[View], hull_depths: list[Array]) -> list[int]:
    """The views that between them show the most of what this one does, from a useful angle.

    The nearest by angle are not enough: they may all be above it, and blind to its lower half.
    """
    points = replace(views[index], depth=hull_depths[index]).points()[::7]
    towards, worth = unit(views[index].camera.position - points), np.zeros((len(views), len(points)))
    for row, view, hull in zip(worth, views, hull_depths, strict=True):
        degrees = np.degrees(np.arccos((unit(view.camera.position - points) * towards).sum(axis=1).clip(-1, 1)))
        row[:] = _lie_on(points, view.camera, hull, _ON_HULL) * np.interp(degrees, _DEGREES, (0, 1, 0))
    chosen: list[int] = []
    for _ in range(_SOURCES):
        second, first = np.sort(np.vstack([np.zeros((2, len(points))), worth[chosen]]), axis=0)[-2:]
        gains = (np.maximum(worth - first, 0) + np.maximum(np.minimum(worth, first) - second, 0) / 2).sum(axis=1)
        gains[chosen] = 0
        chosen += [int(gains.argmax())] * bool(gains.max() > 0)
    return chosen


def _lie_on(points: Array, camera: Camera, depth: Array, tolerance: float) -> Array:
    """(n,) the points that are on the surface of a camera's depth picture."""
    return np.abs(camera.look_up(depth, points, np.nan) - camera.project(points)[1]) < tolerance


def _depth(view: View, grey: Array, sources: list[tuple[Camera, Array]], hull: Array) -> Array:
    camera, inside = view.camera, view.mask & np.isfinite(hull)
    best, depth = np.full(grey.shape, _LEAST_MATCH, dtype=np.float32), np.full(grey.shape, np.nan, dtype=np.float32)
    if not sources or not inside.any():
        return depth
    matcher, (_, steps) = _Matcher(grey, view.mask), camera.rays()
    inside &= matcher.variance > 2 * _GRAIN
    near, far = (np.where(inside, hull + offset, np.nan) for offset in (-_BEFORE_HULL, _BEHIND_HULL))
    distance = float(np.median(hull[np.isfinite(hull)]))
    baseline = np.mean([np.linalg.norm(source.position - camera.position) for source, _ in sources[:2]])
    step = min(_STEP_PIXELS * distance**2 / (camera.focal * baseline), 0.02)
    for normal in _families(camera):
        slope = (steps @ normal).astype(np.float32)
        low, high = (np.where(slope > 0.12, limit * slope, np.nan).astype(np.float32) for limit in (near, far))
        if np.isnan(low).all():
            continue
        for level in np.arange(np.nanmin(low), np.nanmax(high), step * max(normal @ camera.rotation[2], 0.4)):
            active = (low <= level) & (level <= high)
            left, top, width, height = cv2.boundingRect(active.view(np.uint8))
            if not width:
                continue
            part = np.s_[max(top - 3, 0) : top + height + 3, max(left - 3, 0) : left + width + 3]
            scores = [
                matcher.match(part, picture, _homography(camera, other, normal, level)) for other, picture in sources
            ]
            here = np.float32(level) / np.maximum(slope[part], 0.1)
            score = _best_two(scores) - _PRICE_OF_DEPTH * np.abs(here - hull[part])
            better = active[part] & (score > best[part])
            np.copyto(best[part], score, where=better)
            np.copyto(depth[part], here, where=better)
    return depth


def _families(camera: Camera) -> list[Array]:
    """Normals, pointing away from the camera: of planes that face it, of level ones, and of walls to either side."""
    right, _, forward = camera.rotation
    ahead = unit(forward * (1, 1, 0.3))
    return [forward, np.array([0, 0, -1.0]), unit(ahead + right), unit(ahead - right)]


def _homography(camera: Camera, source: Camera, normal: Array, level: float) -> Array:
    """From a camera's pixels to a source's, by way of the plane where normal @ (point - camera) = level."""
    in_world = np.eye(3) + np.outer(camera.position - source.position, normal) / level
    return source.intrinsics @ source.rotation @ in_world @ camera.rotation.T @ np.linalg.inv(camera.intrinsics)


def _best_two(scores: list[Array]) -> Array:
    """A point is hidden from some sources, so only the best two count, and the second for less."""
    first, second = scores[0], np.zeros_like(scores[0]) if len(scores) > 1 else scores[0]
    for score in scores[1:]:
        first, second = np.maximum(first, score), np.maximum(second, np.minimum(first, score))
    return cv2.addWeighted(first, 0.6, second, 0.4, 0)


class _Matcher:
    """Normalised cross-correlation with one picture, over the part of each window that is within its mask."""

    def __init__(self, grey: Array, mask: Array) -> None:
        self._grey, self._weights = grey, mask.astype(np.float32)
        self._norm = 1 / np.maximum(cv2.blur(self._weights, _WINDOW), 0.1)
        self._mean = cv2.blur(grey * self._weights, _WINDOW) * self._norm
        self.variance = (cv2.blur(grey * grey * self._weights, _WINDOW) * self._norm - self._mean**2).clip(0)

    def match(self, part: tuple[slice, slice], picture: Array, homography: Array) -> Array:
        grey, norm = self._grey[part], self._norm[part]
        # OpenCV has a pixel's middle at whole numbers.
        into = np.array([[1, 0, part[1].start + 0.5], [0, 1, part[0].start + 0.5], [0, 0, 1]])
        matrix = np.array([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1]]) @ homography @ into
        warped = cv2.warpPerspective(picture, matrix, grey.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        warped *= self._weights[part]
        mean, square, product = (cv2.blur(each, _WINDOW) * norm for each in (warped, warped * warped, warped * grey))
        spread = np.sqrt((np.abs(square - mean * mean) + _GRAIN) * (self.variance[part] + _GRAIN))
        return (product - mean * self._mean[part]) / spread


def _confirmed(view: View, views: list[View]) -> View:
    known, points = np.isfinite(view.depth) & view.mask, view.points()
    agreeing = np.zeros(len(points), dtype=int)
    for other in views:
        if other is not view:
            agreeing += _lie_on(points, other.camera, other.depth, _AGREEMENT)
    kept = np.zeros(known.shape, dtype=np.uint8)
    kept[known] = agreeing >= 1
    # Chance agreements come singly.
    return replace(view, depth=np.where(cv2.medianBlur(kept, 5) & kept, view.depth, np.float32(np.nan)))
