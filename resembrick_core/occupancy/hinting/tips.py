"""Letting a pointed end poke out of the grid.

The last half cell of a tail or a beak is too thin to build. If the grid reaches to the very tip, the model comes out
short of the size that was asked for, or ends in a stray part. So the grid stops where the tip has some body.
"""

import numpy as np

from ...base.arrays import Array, bounds
from ..lattice import Lattice

# Studs by which a tip pokes out. Under a half, so that it still counts for the last cell.
_POKE = 0.45
# Square studs. An end is pointed if the box around its section is smaller than this, so far from its tip.
_POINTED_AREA = 4.0
# Studs. In a smaller model, half a stud is too large a share to give away.
_LEAST_SIZE = 8


def lattice_between_tips(triangles: Array, size: int, plates: int) -> Lattice:
    """The usual grid over (n, 3, 3) triangles, but with pointed ends of the longest side left out of its `size`."""
    box = bounds(triangles)
    extent = box[1] - box[0]
    axis = int(extent.argmax())
    stud = extent[axis] / size
    trimmed = box.copy()
    # The lowest point stays on the ground.
    for end, inwards in ((1, -1),) if axis == 2 else ((0, 1), (1, -1)):
        place = box[end, axis] + inwards * _POKE * stud
        if size >= _LEAST_SIZE and _section_area(triangles, axis, place) < _POINTED_AREA * stud**2:
            trimmed[end, axis] = place
    is_still_longest = np.ptp(trimmed, axis=0).argmax() == axis
    return Lattice.around(trimmed if is_still_longest else box, size, plates)


def _section_area(triangles: Array, axis: int, place: float) -> float:
    """The area of the box around the section of (n, 3, 3) triangles at a place along an axis."""
    is_past = triangles[:, :, axis] > place
    triangle, corner = np.nonzero(is_past != np.roll(is_past, -1, axis=1))
    if not len(triangle):
        return 0.0
    start = triangles[triangle, corner]
    edge = triangles[triangle, (corner + 1) % 3] - start
    crossings = start + edge * ((place - start[:, axis]) / edge[:, axis])[:, None]
    return float(np.delete(np.ptp(crossings, axis=0), axis).prod())
