"""The PLY that a reconstruction is stored as: binary, z up, triangles, and sRGB bytes on the vertices."""

import re

import numpy as np

from ..base.arrays import Array

_VERTEX = np.dtype([("place", "<f4", 3), ("colour", "u1", 3)])
_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])
_HEADER = """ply
format binary_little_endian 1.0
comment Reconstructed by ResemBrick, z up
element vertex {}
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face {}
property list uchar int vertex_indices
end_header
"""


def encode(vertices: Array, faces: Array, colours: Array) -> bytes:
    points, triangles = np.zeros(len(vertices), _VERTEX), np.zeros(len(faces), _FACE)
    points["place"], points["colour"], triangles["count"], triangles["corners"] = vertices, colours, 3, faces
    return _HEADER.format(len(vertices), len(faces)).encode() + points.tobytes() + triangles.tobytes()


def decode(data: bytes) -> tuple[Array, Array, Array]:
    """The arguments that `encode` was given."""
    header, body = data.split(b"end_header\n", 1)
    count, _ = map(int, re.findall(rb"element \w+ (\d+)", header))
    points = np.frombuffer(body, _VERTEX, count)
    return points["place"], np.frombuffer(body, _FACE, offset=points.nbytes)["corners"], points["colour"]
