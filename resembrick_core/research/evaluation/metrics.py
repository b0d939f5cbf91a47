"""The paper's measures of a shape against its source. Both are in stud space."""

from collections.abc import Callable

import numpy as np
import torch
from scipy import ndimage
from scipy.spatial import KDTree

from ...base.arrays import Array
from ...base.colour_spaces import linear_to_srgb
from ...geometry.surface import Surface
from ...geometry.surface.sampling import areas, edge_products
from ...geometry.views.rig import Rig, Views
from .perceptual import Distance
from .similarity import ms_ssim, psnr, ssim

_POINTS = 20_000
# The multiple of those that is drawn where some may be buried. It leaves enough unless most faces are.
_SPARE_POINTS = 4
# Studs to either side of a face at which a solid is probed: far above rounding, and far below any part's thickness.
_PROBE_STUDS = 1e-3

Solid = Callable[[Array], Array]
"""Tells whether each of (m, 3) points is inside a shape."""


class Reference:
    """A source, rendered and sampled once for all that are compared with it.

    Attributes:
        pictures: (6, p, p, 3) its shaded sRGB pictures.
    """

    def __init__(self, surface: Surface, rig: Rig, views: Views, distances: list[Distance]) -> None:
        self._rig, self._views = rig, views
        self._side = float(np.ptp(surface.triangles, axis=(0, 1)).max())
        self._points, self._normals = _sample(surface)
        self._tree = KDTree(self._points)
        self.pictures = shaded(views, rig)
        self._features = {distance: distance.features(_batch(self.pictures)) for distance in distances}

    def compare(self, surface: Surface, views: Views, solid: Solid | None = None) -> dict[str, float]:
        """The measures of the pictures, as means over the views, and of the geometry, in longest sides.

        Faces that have the `solid` on both sides are no part of the surface.
        """
        own, wanted = _batch(shaded(views, self._rig)), _batch(self.pictures)
        figures = {measure.__name__: measure(own, wanted) for measure in (psnr, ssim, ms_ssim)}
        figures |= {kind.name: kind.between(kind.features(own), known) for kind, known in self._features.items()}
        shown, due = views.silhouette, self._views.silhouette
        result = {"silhouette_error": float(1 - (shown & due).sum() / max((shown | due).sum(), 1))}
        result |= {name: float(values.mean()) for name, values in figures.items()}
        return result | self._geometry(*(_sample(surface) if solid is None else _sample_unburied(surface, solid)))

    def _geometry(self, points: Array, normals: Array) -> dict[str, float]:
        (there, nearest), (back, nearest_back) = self._tree.query(points), KDTree(points).query(self._points)
        figures = {"chamfer": float(there.mean() + back.mean()) / 2 / self._side}
        for name, reach in (("f_score", 0.02), ("f_score_fine", 0.01)):
            precision, recall = (float((gaps < reach * self._side).mean()) for gaps in (there, back))
            figures[name] = 2 * precision * recall / max(precision + recall, 1e-12)
        cosines = np.vstack([normals * self._normals[nearest], self._normals * normals[nearest_back]]).sum(axis=1)
        return figures | {"normal_consistency": float(np.abs(cosines).mean())}


def shaded(views: Views, rig: Rig) -> Array:
    """(6, p, p, 3) sRGB pictures on white, lit from all around and from the camera."""
    light = 0.6 + 0.4 * np.abs(np.einsum("vyxc,vc->vyx", views.normal, rig.axes[:, 2]))
    lit = light[..., None] * (1 if views.colour is None else views.colour)
    return np.where(views.silhouette[..., None], linear_to_srgb(lit), 1).astype(np.float32)


def buildability(filled: Array) -> dict[str, float]:
    """A grid's cells, its bodies joined face to face, and the shares that float or have nothing right beneath."""
    filled = filled[:, :, np.argmax(filled.any(axis=(0, 1))) :]
    labels, count = ndimage.label(filled)
    return {
        "cells": int(filled.sum()),
        "components": count,
        "floating": float((~np.isin(labels[filled], labels[:, :, 0])).mean()),
        "unsupported": float((filled[:, :, 1:] & ~filled[:, :, :-1]).sum() / filled.sum()),
    }


def _batch(pictures: Array) -> torch.Tensor:
    return torch.from_numpy(pictures).permute(0, 3, 1, 2)


def _sample_unburied(surface: Surface, solid: Solid) -> tuple[Array, Array]:
    points, normals = _sample(surface, _SPARE_POINTS * _POINTS)
    is_buried = solid(points + _PROBE_STUDS * normals) & solid(points - _PROBE_STUDS * normals)
    return points[~is_buried][:_POINTS], normals[~is_buried][:_POINTS]


def _sample(surface: Surface, count: int = _POINTS) -> tuple[Array, Array]:
    """Seeded (m, 3) points, spread by area, and their normals."""
    random, area = np.random.default_rng(0), areas(surface.triangles)
    corners = surface.triangles[random.choice(len(area), count, p=area / area.sum())]
    normals = edge_products(corners)
    points = np.einsum("mk,mkc->mc", random.dirichlet(np.ones(3), count), corners)
    return points, normals / np.linalg.norm(normals, axis=1, keepdims=True)
