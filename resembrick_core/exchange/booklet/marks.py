"""What shows in a plan which way a sloping part faces: an arrowhead at the outer edge of each slope."""

from functools import cache

import numpy as np

from ...base.arrays import Array
from ...model.catalogue import PARTS
from ...model.catalogue.shapes import shape_of

# A face slopes if the upright part of its unit normal is between these: it is neither a wall nor level.
_MIN_RISE, _MAX_RISE = 0.05, 0.999
# Slopes are told apart by the nearest of so many directions. A part that slopes in all of them has no facing.
_DIRECTIONS = 8
# Studs along an arrowhead's direction, on a part that is at least two studs deep.
_LENGTH = 0.42
# On a part one stud deep it leaves room for the letter: beside one arrowhead, or between several.
_SHALLOW_LENGTH, _CROWDED_LENGTH = 0.25, 0.17
# An arrowhead's half width, over its length.
_SPREAD = 0.8
# Studs from its tip to the part's edge, which keeps it clear of the heavy outline.
_CLEARANCE = 0.1


@cache
def arrowheads(part: int, turn: int) -> list[Array]:
    """The (3, 2) corners of each arrowhead, in studs from the part's corner. They point where a slope faces."""
    form = shape_of(part, turn).form
    rise = np.abs(form.normals[:, 2])
    bearing = np.arctan2(form.normals[:, 1], form.normals[:, 0]) / (2 * np.pi)
    direction = np.round(bearing * _DIRECTIONS).astype(int) % _DIRECTIONS
    is_slope = (rise > _MIN_RISE) & (rise < _MAX_RISE)
    directions = np.unique(direction[is_slope])
    if len(directions) == _DIRECTIONS:
        return []

    length = _LENGTH
    if PARTS[part].width == 1:
        length = _SHALLOW_LENGTH if len(directions) == 1 else _CROWDED_LENGTH
    heads = []
    for own in directions.tolist():
        angle = 2 * np.pi * own / _DIRECTIONS
        ahead = np.array([np.cos(angle), np.sin(angle)])
        aside = np.array([-ahead[1], ahead[0]])
        points = form.triangles[(is_slope & (direction == own))[form.triangle_faces], :, :2].reshape(-1, 2)
        across = points @ aside
        tip = ahead * ((points @ ahead).max() - _CLEARANCE) + aside * (across.min() + across.max()) / 2
        base = tip - length * ahead
        heads.append(np.array([tip, base + _SPREAD * length * aside, base - _SPREAD * length * aside]))
    return heads
