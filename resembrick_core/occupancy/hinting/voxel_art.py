"""A voxel model that comes as a mesh: every voxel gets the same whole number of cells, where the size allows."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from .outline import Outline

# The voxels along the longest side. With fewer, a source is a few boxes whose proportions matter more.
_COUNTS = range(6, 129)
# Marks within this many longest sides of a voxel's face are on it.
_ON_FACE = 4e-4
# The share of the marks that must be on voxels' faces.
_NEARLY_ALL = 0.98
# The share of the area that may be slanted.
_MOST_SLOPES = 0.01
# The share of the places for a face that must have one. A design in round numbers uses few of them.
_LEAST_USED = 0.6


class VoxelCells(NamedTuple):
    """The (3,) voxels along each axis, and the (3,) cells that each gets."""

    voxels: Array
    cells: Array


def voxel_count(outline: Outline) -> int | None:
    """The voxels along the longest side; None if the source is not made of voxels."""
    profiles = outline.profiles
    if any(len(profile.slopes) * profile.probe_area > _MOST_SLOPES * profile.area for profile in profiles):
        return None
    places = [np.unique(profile.marks.position.round(4)) for profile in profiles]
    extent = np.array([profile.extent for profile in profiles])
    everywhere = np.concatenate([*places, extent])
    for count in _COUNTS:
        is_on_face = np.abs(everywhere - np.round(everywhere * count) / count) < _ON_FACE
        if is_on_face.mean() >= _NEARLY_ALL:
            used = sum(len(np.unique(np.round(own * count))) for own in places)
            return count if used >= _LEAST_USED * (extent * count + 1).sum() else None
    return None


def voxel_cells(extent: Array, count: int, size: int, layer: float) -> VoxelCells | None:
    """Equal cells for `count` voxels along the longest side; None if they cannot give that side `size` studs.

    A layer is `layer` studs high, so a cube is seldom a whole number of them. It gets the nearest number, as a builder
    would give it. The one case in which the size gives way is a voxel of one stud in bricks, which would lose rows.
    """
    voxels = np.maximum(np.round(extent * count), 1).astype(int)
    studs = size / count
    cells = np.maximum(np.floor(studs / np.array([1, 1, layer]) + 0.501), 1).astype(int)
    longest = (voxels * cells * (1, 1, layer)).max()
    keeps_size = abs(longest - size) <= layer / 2 and abs(cells[0] - studs) <= 0.2 * studs
    is_brick_each = size == count and layer > 1
    return VoxelCells(voxels, cells) if keeps_size or is_brick_each else None
