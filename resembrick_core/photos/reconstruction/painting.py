"""Colouring a mesh from views."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...base.arrays import Array
from ...base.errors import InputError
from .meshing import Mesh
from .views import View, unit

_ROUNDS, _MOST_GAIN, _BLACK, _EXPOSURE_KEPT = 20, 1.6, 8, 0.5


@dataclass(frozen=True, eq=False)
class _Sighting:
    """The vertices (n,) that a view shows, their sRGB bytes (n, 3) in it, and how far to trust those."""

    rows: Array
    colours: Array
    trust: Array


def painted(mesh: Mesh, views: list[View], slack: float, *, balance: bool = False) -> Mesh:
    """Colour each vertex from the views that face it, and the unseen ones from the nearest seen.

    Args:
        slack: How far from a view's depth a vertex may be, and still show in it.
        balance: Whether to even out the views' exposure and white balance, which a phone sets anew for each photo.
    """
    normals = mesh.normals()
    sightings = [_sighting(mesh.vertices, normals, view, slack) for view in views]
    gains = _gains(sightings, len(normals)) if balance else np.ones((len(views), 3))
    total, weight = np.zeros((len(normals), 3)), np.zeros(len(normals))
    for sighting, gain in zip(sightings, gains, strict=True):
        total[sighting.rows] += sighting.trust[:, None] * sighting.colours * gain
        weight[sighting.rows] += sighting.trust
    seen = weight > 1e-5
    if not seen.any():
        raise InputError("no view shows the surface that was found; check the masks, or the crop box")
    colours = total / np.maximum(weight, 1e-9)[:, None]
    sources = np.flatnonzero(seen)[:: max(1, seen.sum() // 20_000)]
    _, nearest = KDTree(mesh.vertices[sources]).query(mesh.vertices[~seen], k=[1, 2, 4, 8][: len(sources) // 8 + 1])
    colours[~seen] = colours[sources[nearest]].mean(axis=1)
    return replace(mesh, colours=np.rint(colours).clip(0, 255).astype(np.uint8))


def _sighting(vertices: Array, normals: Array, view: View, slack: float) -> _Sighting:
    camera = view.camera
    facing = (normals * (-camera.rotation[2] if camera.orthographic else unit(camera.position - vertices))).sum(axis=1)
    rows = np.flatnonzero(facing > 0.1)
    # Pixels at a mask's edge hold some of the background.
    layers = np.dstack([view.image, view.depth, (-view.edge_distances() / 3).clip(0, 1) ** 2]).astype(np.float32)
    found = camera.look_up(layers, vertices[rows])
    shows = np.abs(found[:, 3] - (vertices[rows] - camera.position) @ camera.rotation[2]) < slack
    return _Sighting(rows[shows], found[shows, :3].astype(np.uint8), (found[:, 4] * facing[rows] ** 4)[shows])


def _gains(sightings: list[_Sighting], count: int) -> Array:
    """(views, 3) factors that make views agree where they overlap, and leave the mean colour as it is."""
    stride = max(1, count // 5000)
    logs, weights = np.zeros((len(sightings), count // stride + 1, 3)), np.zeros((len(sightings), count // stride + 1))
    for own_logs, own_weights, sighting in zip(logs, weights, sightings, strict=True):
        few = sighting.rows % stride == 0
        own_logs[sighting.rows[few] // stride] = np.log(sighting.colours[few].astype(float) + _BLACK)
        own_weights[sighting.rows[few] // stride] = np.sqrt(sighting.trust[few])
    shifts, shares = np.zeros((len(sightings), 3)), weights / np.maximum(weights.sum(axis=0), 1e-9)
    for _ in range(_ROUNDS):
        means = np.einsum("vn,vnc->nc", shares, logs + shifts[:, None])
        shifts = np.einsum("vn,vnc->vc", weights, means - logs) / (weights.sum(axis=1, keepdims=True) + 1)
    # A photo of the shaded side is exposed for that side, which brings it nearer to the object's own colour.
    shifts -= _EXPOSURE_KEPT * shifts.mean(axis=1, keepdims=True)
    return np.exp(shifts - np.average(shifts, axis=0, weights=shares.sum(axis=1) + 1e-9)).clip(
        1 / _MOST_GAIN, _MOST_GAIN
    )
