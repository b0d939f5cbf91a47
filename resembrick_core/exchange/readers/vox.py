"""MagicaVoxel files, as coloured grids. Each voxel is one brick cell."""

import io
import itertools
import struct
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from ...base.errors import InputError
from ...base.files import read_bytes
from ...model.settings import MAX_SIZE

_MOST_VOXELS, _MOST_NODES = 20_000_000, 20_000
Node = tuple[Array, Array, list[int], int]
"""A scene node's (3, 3) rotation and (3,) shift, its children, and its model or -1."""


def read_vox(path: Path) -> tuple[Array, Array]:
    """The (x, y, z) filled cells, and the (n, 3) sRGB bytes of those in the order of `np.argwhere`."""
    data = read_bytes(path)
    try:
        voxels, palette = _voxels(data)
    except (ValueError, LookupError, struct.error, OverflowError) as error:
        raise InputError("the file is cut short, damaged or not MagicaVoxel's; save it again") from error
    if not len(voxels):
        raise InputError("the file has no voxel; draw some and save it again")
    cells = voxels[:, :3] - voxels[:, :3].min(axis=0)
    if cells.max() >= MAX_SIZE:
        raise InputError(f"the scene is {cells.max() + 1} voxels long; crop or shrink it to at most {MAX_SIZE}")
    grid = np.full(cells.max(axis=0) + 1, -1, dtype=np.int16)
    grid[tuple(cells.T)] = (voxels[:, 3] - 1) % 256
    return grid >= 0, palette[grid[grid >= 0]]


def _voxels(data: bytes) -> tuple[Array, Array]:
    if data[:4] != b"VOX " or data[8:12] != b"MAIN" or 20 + sum(struct.unpack_from("<II", data, 12)) > len(data):
        raise ValueError("no whole main chunk")
    sizes, models, nodes, palette, at = [], [], {}, _default_palette(), 20
    while at + 12 <= len(data):
        kind, length = struct.unpack_from("<4sI", data, at)
        body, at = data[at + 12 : at + 12 + length], at + 12 + length
        if kind == b"SIZE":
            sizes.append(np.array(struct.unpack("<3i", body)))
        elif kind == b"XYZI":
            count = struct.unpack_from("<I", body)[0]
            models.append(np.frombuffer(body, np.uint8, 4 * count, 4).reshape(-1, 4).astype(np.int64))
        elif kind == b"RGBA":
            palette = np.frombuffer(body, np.uint8).reshape(256, 4)[:, :3]
        elif kind in (b"nTRN", b"nGRP", b"nSHP"):
            nodes[struct.unpack_from("<i", body)[0]] = _node(kind, io.BytesIO(body[4:]))
    if not nodes:
        return models[0], palette

    placed, total = [np.zeros((0, 4), dtype=np.int64)], 0
    waiting = [(0, np.eye(3, dtype=int), np.zeros(3, dtype=int))]
    for visits, (number, turn, shift) in enumerate(waiting):
        own_turn, own_shift, children, model = nodes[number]
        turn, shift = turn @ own_turn, turn @ own_shift + shift
        waiting += [(child, turn, shift) for child in children]
        total += len(models[model]) if model >= 0 else 0
        if total > _MOST_VOXELS or max(visits, len(waiting)) > _MOST_NODES:
            raise InputError("the scene includes itself or is too large; keep only the object to build")
        if model >= 0:
            cells = np.floor((models[model][:, :3] - sizes[model] // 2 + 0.5) @ turn.T).astype(np.int64) + shift
            placed.append(np.column_stack([cells, models[model][:, 3]]))
    return np.vstack(placed), palette


def _node(kind: bytes, body: io.BytesIO) -> Node:
    def number() -> int:
        return int(struct.unpack("<i", body.read(4))[0])

    def mapping() -> dict[bytes, bytes]:
        return {body.read(number()): body.read(number()) for _ in range(number())}

    turn, shift = np.eye(3, dtype=int), np.zeros(3, dtype=int)
    if mapping().get(b"_hidden") == b"1":
        return turn, shift, [], -1
    if kind == b"nGRP":
        return turn, shift, [number() for _ in range(number())], -1
    if kind == b"nSHP":
        return turn, shift, [], (number(), number())[1]
    child, _, _, frames = (number() for _ in range(4))
    frame = mapping() if frames else {}
    bits = int(frame.get(b"_r", 4))
    first, second = bits & 3, bits >> 2 & 3
    turn = turn[[first, second, 3 - first - second]] * [[1 - 2 * (bits >> bit & 1)] for bit in (4, 5, 6)]
    return (
        turn,
        np.array([int(word) for word in frame.get(b"_t", b"0 0 0").split()], dtype=np.int32).reshape(3),
        [child],
        -1,
    )


def _default_palette() -> Array:
    """MagicaVoxel's own: a colour cube from white down, without black, then ramps of red, green, blue and grey."""
    cube = list(itertools.product(range(255, -1, -51), repeat=3))[:-1]
    levels = [17 * step for step in range(14, 0, -1) if step % 3]
    ramps = [np.multiply(level, way) for way in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)) for level in levels]
    return np.array([*cube, *ramps, (0, 0, 0)], dtype=np.uint8)
