"""How wide a source's small features are: a granulometry of its pictures.

A morphological opening with a square takes away whatever is narrower than the square. What each larger square takes
in addition, divided by its side, is the length of the features of that width.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from .elevations import BACKGROUND, PIXELS, Elevation, Elevations

# The sides of the squares, in pixels. Whatever the first takes away is too fine to build at a usual size.
_SIDES = np.array([3, 4, 5, 6, 7, 8, 10, 12, 15])
# The step in sRGB, of 1, by which a marking stands out from its ground.
_MARKING_CONTRAST = 0.25
# The step in depth, in longest sides, of a limb, a gap or a carved eye: half a stud at the usual size.
_RELIEF = 0.022


class FeatureWidths(NamedTuple):
    """Lengths in longest sides, each from the picture that shows the most.

    Attributes:
        width: (w,) rising.
        form: (w,) the length of the limbs, ridges and gaps of each width.
        markings: (w,) that of the eyes, stripes and windows.
    """

    width: Array
    form: Array
    markings: Array


def feature_widths(source: Elevations) -> FeatureWidths:
    lengths = np.max([_lengths_in(view) for view in source.views], axis=0)
    return FeatureWidths((_SIDES[:-1] + _SIDES[1:] - 1) / 2 / PIXELS, *lengths)


def _lengths_in(view: Elevation) -> Array:
    """(2, w) the length of the form and of the markings of each width in one picture."""
    rim = (_SIDES[-1], _SIDES[-1])
    depth = np.pad(view.sight.depth.squeeze(view.axis), rim, constant_values=BACKGROUND).astype(np.float32)
    srgb = np.pad(view.sight.srgb.squeeze(view.axis), (rim, rim, (0, 0))).astype(np.float32)
    is_shown = depth < BACKGROUND
    # With the background at its brightest, the outline cuts no marking short. Dark markings are light ones negated.
    paints = np.where(is_shown[..., None], np.concatenate([srgb, -srgb], axis=2), np.float32(1))
    reliefs = np.stack([depth, -depth], axis=2)
    areas = np.zeros((2, len(_SIDES)))
    for column, side in enumerate(_SIDES):
        square = (side, side, 1)
        areas[0, column] = (ndimage.white_tophat(reliefs, square) > _RELIEF).any(axis=2).sum()
        areas[1, column] = (ndimage.white_tophat(paints, square) > _MARKING_CONTRAST).any(axis=2)[is_shown].sum()
    return np.diff(areas) / _SIDES[:-1] / PIXELS
