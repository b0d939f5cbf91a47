"""Mirror symmetry, left to right and front to back."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..base.arrays import Array
from .skin import Skin

_PROBES = 3000
_SAME_PLACE, _SAME_COLOUR, _NEARLY_ALL = 0.3, 24, 0.997


class Symmetry(NamedTuple):
    """The axes along which a source's form is its own mirror image, and those along which its paint is too."""

    form: tuple[int, ...] = ()
    paint: tuple[int, ...] = ()


def mirrors(skin: Skin) -> Symmetry:
    """A surface's symmetry about the middle of its grid."""
    probes = slice(None, None, -(-len(skin.points) // _PROBES))
    middle = np.array(skin.lattice.shape) / 2
    centre = np.average(skin.points, axis=0, weights=skin.area + 1e-9)
    likely = [axis for axis in (0, 1) if abs(centre[axis] - middle[axis]) < _SAME_PLACE / 2]
    tree = KDTree(skin.points, balanced_tree=False) if likely else None
    shape, colour = [], []
    for axis in likely if tree else ():
        images = skin.points[probes].copy()
        images[:, axis] = 2 * middle[axis] - images[:, axis]
        gaps, nearest = tree.query(images, k=8)  # type: ignore[union-attr]
        if (gaps[:, 0] < _SAME_PLACE).mean() > _NEARLY_ALL:
            shape.append(axis)
            theirs = skin.srgb[nearest.clip(max=len(skin.srgb) - 1)].astype(int)
            alike = np.abs(theirs - skin.srgb[probes, None]).max(axis=2).min(axis=1) < _SAME_COLOUR
            colour += [axis] * bool(alike.mean() > _NEARLY_ALL)
    return Symmetry(form=tuple(shape), paint=tuple(colour))


def mirrored(grid: Array, axes: tuple[int, ...], combine: np.ufunc) -> Array:
    """A grid combined with its mirror image along each axis in turn."""
    for axis in axes:
        grid = combine(grid, np.flip(grid, axis))
    return grid
