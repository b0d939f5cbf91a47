"""Bringing a network's views into agreement, in a world where the object is about 1 across.

Each view may turn, shift and scale its depth. Gauss-Newton steps close the gaps between one view's points and
another's surface, and bring points that fall outside another's mask back within it.
"""

import itertools
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Array
from .views import View, unit

_POINTS, _UNKNOWNS = 2500, 7
# How wide a gap is still taken for the same surface, in each round.
_REACHES = (0.12, 0.1, 0.08, 0.06, 0.05, 0.04, 0.03, 0.03, 0.025, 0.025, 0.02, 0.02)
_STIFFNESS, _OUTLINE_WEIGHT = 1.0, 1.0
_SMOOTHING, _STEP = 0.012, 0.12


@dataclass(frozen=True, eq=False)
class _Skin:
    """A view's surface in its camera's axes, which stays put as the camera moves.

    Attributes:
        layers: (height, width, 10) each pixel's point, its normal, its distance from the mask, and the way out.
        samples: (n, 7) some points, their normals, and whether they are on the object.
    """

    layers: Array
    samples: Array

    @classmethod
    def of(cls, view: View) -> "_Skin":
        points = (view.camera.rays()[1] @ view.camera.rotation.T) * view.depth[..., None]
        down, across = np.gradient(points, axis=(0, 1))
        normals = unit(np.cross(down, across))
        edge = view.edge_distances()
        outwards = unit(np.dstack([*np.gradient(cv2.GaussianBlur(edge, (0, 0), 1.5))[::-1], 0 * edge]))
        rows = np.dstack([points, normals, view.mask])[np.isfinite(normals).all(axis=-1)]
        own, around = rows[rows[:, 6] > 0], rows[rows[:, 6] == 0]
        samples = [part[:: max(1, len(part) // most)] for part, most in ((own, _POINTS), (around, _POINTS // 4))]
        return cls(np.dstack([points, normals, edge, outwards]), np.vstack(samples))


def smoothed(view: View) -> View:
    """A view with its depth's grain evened out, and with none along steps, where networks blend the two sides."""
    known = np.isfinite(view.depth)
    if not (known & view.mask).any():
        return view
    sigma = _SMOOTHING * view.camera.focal / float(np.median(view.depth[known & view.mask]))
    # The object and its surroundings are set far apart, so that the filter keeps to one of them.
    apart = np.where(view.mask, np.float32(0), np.float32(100))
    depth = np.where(known, view.depth + apart, np.float32(-100))
    depth = cv2.bilateralFilter(cv2.medianBlur(depth, 3), 0, _STEP / 1.5, sigma)
    is_step = cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > _STEP
    return replace(view, depth=np.where(known & ~is_step, depth - apart, np.float32(np.nan)))


def aligned(views: list[View]) -> list[View]:
    skins, scales = [_Skin.of(view) for view in views], np.ones(len(views))
    drift = np.zeros((len(views), _UNKNOWNS))
    for reach in _REACHES:
        normal, gradient = _STIFFNESS * np.eye(drift.size), _STIFFNESS * drift.ravel()
        for pair in itertools.permutations(range(len(views)), 2):
            source, target = ((views[each], skins[each], scales[each]) for each in pair)
            slopes, gaps, weights = _gaps(source, target, reach)
            own = (np.array(pair)[:, None] * _UNKNOWNS + np.arange(_UNKNOWNS)).ravel()
            normal[np.ix_(own, own)] += (slopes.T * weights) @ slopes
            gradient[own] += slopes.T @ (weights * gaps)
        steps = -np.linalg.solve(normal, gradient).reshape(drift.shape)
        drift += steps
        scales *= 1 + steps[:, 6]
        turns = Rotation.from_rotvec(steps[:, :3]).as_matrix()
        views = [view.moved(turn, -turn.T @ step[3:6]) for view, turn, step in zip(views, turns, steps, strict=True)]
    return [replace(view, depth=view.depth * np.float32(scale)) for view, scale in zip(views, scales, strict=True)]


def _gaps(
    source: tuple[View, _Skin, float], target: tuple[View, _Skin, float], reach: float
) -> tuple[Array, Array, Array]:
    """The slopes (n, 14) of gaps by the two views' unknowns, the gaps (n,), and their weights."""
    (here, skin, scale), (there, other, other_scale) = source, target
    rays = scale * skin.samples[:, :3] @ here.camera.rotation
    points, camera = here.camera.position + rays, there.camera
    found = camera.look_up(other.layers, points, np.nan)
    other_rays, normals = other_scale * found[:, :3] @ camera.rotation, found[:, 3:6] @ camera.rotation
    apart = points - camera.position - other_rays
    own_normals, is_object = skin.samples[:, 3:6] @ here.camera.rotation, skin.samples[:, 6] > 0
    meets = ((normals * own_normals).sum(axis=1) > 0.5) & (np.linalg.norm(apart, axis=1) < 3 * reach)
    meets &= is_object == (found[:, 6] < 0)
    strays = is_object & (found[:, 6] > 0)
    rows = np.concatenate([np.flatnonzero(meets), np.flatnonzero(strays)])
    directions = np.vstack([unit(normals + own_normals)[meets], found[strays, 7:] @ camera.rotation])
    beyond = found[strays, 6] * camera.project(points[strays])[1] / camera.focal
    gaps = np.append((apart[meets] * directions[: meets.sum()]).sum(axis=1), beyond)
    rigid = np.hstack([np.cross(points[rows], directions), directions])
    stretch = (directions * rays[rows]).sum(axis=1)
    other_stretch = np.where(meets[rows], (directions * other_rays[rows]).sum(axis=1), 0)
    weights = np.where(meets[rows], 1, _OUTLINE_WEIGHT) / (1 + (gaps / reach) ** 2) ** 2
    return np.column_stack([rigid, stretch, -rigid, -other_stretch]), gaps, weights
