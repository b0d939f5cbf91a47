"""Markings: small or thin details of paint, such as an eye or a stripe, that a vote in each cell would lose or fray.

They are treated as a font rasteriser treats stems and dots. The `Picture` is cut into `patches` of one paint. Those
that stand out as `spots` or `strokes` are taken out of it, and drawn again in whole cells.
"""

import numpy as np

from ...base.arrays import Array
from ..faces import Faces
from ..groups import group_means
from ..picture import Picture
from .patches import Markings, Patches
from .spots import find_spots
from .strokes import find_strokes

__all__ = ["Markings", "find_markings"]

# A marking that is looked at less than this share as much as other faces of its cells is behind a thin wall.
_MIN_SEEN_SHARE = 0.45


def find_markings(picture: Picture, faces: Faces, shade: Array, tones: Array, mirrors: tuple[int, ...]) -> Markings:
    """The markings of a picture whose pixels have (p,) shades with (s, 3) tones. The form may have mirror axes."""
    patches = Patches.of(picture, shade, tones)
    if len(patches.paint_tones) < 2:
        return Markings.none(pixels=len(shade), cells=len(faces.cells))
    spots = find_spots(patches, faces, mirrors)
    strokes = find_strokes(patches, faces, mirrors, is_taken=spots.of_pixel >= 0)

    # A spot is drawn over a stroke. Their numbers are patches, and become consecutive.
    of_pixel = np.where(spots.of_pixel >= 0, spots.of_pixel, strokes.of_pixel)
    of_cell = np.where(spots.of_cell >= 0, spots.of_cell, strokes.of_cell)
    drawn = _in_view(Markings(of_pixel=of_pixel, of_cell=of_cell), picture, patches.count)
    numbers = np.full(patches.count + 1, -1)
    numbers[drawn] = np.arange(len(drawn))
    return Markings(of_pixel=numbers[of_pixel], of_cell=numbers[of_cell])


def _in_view(markings: Markings, picture: Picture, count: int) -> Array:
    """The numbers of the markings that have cells, apart from those that would show through from inside a vessel."""
    best_seen = np.zeros(len(markings.of_cell), dtype=picture.seen.dtype)
    np.maximum.at(best_seen, picture.cell, picture.seen)
    pixels = np.flatnonzero(markings.of_pixel >= 0)
    cells = np.flatnonzero(markings.of_cell >= 0)
    own_seen = group_means(markings.of_pixel[pixels], picture.seen[pixels], count)
    cells_seen = group_means(markings.of_cell[cells], best_seen[cells], count)
    drawn = np.unique(markings.of_cell[cells])
    return drawn[own_seen[drawn] >= _MIN_SEEN_SHARE * cells_seen[drawn]]
