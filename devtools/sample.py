"""The project's sample: a toadstool cottage, turned on a lathe and painted in code."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.interpolate import PchipInterpolator

from resembrick_core.base.arrays import Array

# (radius, height) in metres, from the middle of the lawn's underside up to the top of the cap.
_PROFILE = (
    (0, 0), (0.8, 0), (0.83, 0.1), (0.8, 0.19), (0.56, 0.2), (0.54, 0.25), (0.55, 0.5), (0.47, 0.9), (0.44, 1.06),
    (0.6, 1.08), (0.95, 1.03), (1.0, 1.08), (0.96, 1.28), (0.8, 1.56), (0.45, 1.82), (0, 1.9),
)  # fmt: skip
# (degrees around, height, radius) of each spot on the cap.
_SPOTS = (
    (-90, 1.42, 0.2), (-35, 1.27, 0.15), (-145, 1.3, 0.16), (-40, 1.7, 0.17), (-140, 1.72, 0.16), (15, 1.42, 0.2),
    (65, 1.28, 0.15), (90, 1.7, 0.2), (120, 1.35, 0.17), (170, 1.4, 0.19),
)  # fmt: skip
_RED, _WHITE, _TAN, _GREEN = (190, 12, 10), (245, 245, 242), (222, 196, 146), (70, 160, 60)
_BROWN, _BLUE = (96, 48, 14), (30, 90, 170)
_SEGMENTS, _RINGS, _TEXELS = 72, 91, 768


def write_sample(folder: Path) -> Path:
    """Write `toadstool.obj`, with its material and texture, and return its path. Its up is +y, as OBJ's custom is."""
    folder.mkdir(parents=True, exist_ok=True)
    u, v = np.meshgrid(np.linspace(0, 1, _SEGMENTS + 1), np.linspace(0, 1, _RINGS))
    corner = (np.arange(_RINGS - 1)[:, None] * (_SEGMENTS + 1) + np.arange(_SEGMENTS)).ravel() + 1
    quads = corner[:, None] + (0, 1, _SEGMENTS + 2, _SEGMENTS + 1)
    lines = ["mtllib toadstool.mtl", "o Toadstool", "s 1", "usemtl Paint"]
    lines += [f"v {x:.5f} {z:.5f} {-y:.5f}" for x, y, z in _points(u, v).reshape(-1, 3)]
    lines += [f"vt {across:.5f} {up:.5f}" for across, up in zip(u.ravel(), v.ravel(), strict=True)]
    lines += ["f " + " ".join(f"{index}/{index}" for index in quad) for quad in quads]
    (folder / "toadstool.obj").write_text("\n".join(lines) + "\n")
    (folder / "toadstool.mtl").write_text("newmtl Paint\nKd 1 1 1\nmap_Kd toadstool.png\n")
    steps = (np.arange(_TEXELS) + 0.5) / _TEXELS
    Image.fromarray(_paint(_points(*np.meshgrid(steps, steps[::-1])))).save(folder / "toadstool.png")
    return folder / "toadstool.obj"


def _points(u: Array, v: Array) -> Array:
    """The (..., 3) points, z up, at texture coordinates: u runs around, and v along the profile."""
    radius, height = np.moveaxis(PchipInterpolator(np.linspace(0, 1, len(_PROFILE)), _PROFILE)(v), -1, 0)
    return np.stack([radius * np.cos(2 * np.pi * u), radius * np.sin(2 * np.pi * u), height], axis=-1)


def _paint(points: Array) -> Array:
    """The (..., 3) sRGB bytes at (..., 3) points."""
    x, y, z = np.moveaxis(points, -1, 0)
    radius = np.hypot(x, y)
    cap = (z > 1.09) | ((radius > 0.9) & (z > 0.5))
    stem = ~cap & (z > 0.205) & (z < 1)
    image = np.full(points.shape, _TAN, dtype=np.uint8)
    image[z <= 0.205] = _GREEN
    image[stem & (y < 0) & (np.hypot(x, np.maximum(z - 0.56, 0)) < 0.18)] = _BROWN
    image[stem & (np.hypot(y, z - 0.68) < 0.14)] = _BLUE
    image[cap] = _RED
    cap_radius, cap_height = np.array(_PROFILE[-5:]).T
    for degrees, height, size in _SPOTS:
        out, turn = np.interp(height, cap_height, cap_radius), np.radians(degrees)
        image[cap & (np.linalg.norm(points - (out * np.cos(turn), out * np.sin(turn), height), axis=-1) < size)] = (
            _WHITE
        )
    return image
