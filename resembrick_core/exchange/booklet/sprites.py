"""Parts as small pictures with depth, in a projection that puts every cell on whole pixels.

A stud along x goes `scale` pixels right and half as many down, a stud along y as far right and up, and a
plate half as many up. Along any line of sight, depth is then simply height.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...base.arrays import Array, dilate

TOP, LEFT, RIGHT, LINE, STUD = range(5)
SHADES = 5
_STUD_RADIUS, _STUD_PLATES = 0.3, 0.5


@dataclass(frozen=True, eq=False)
class Sprite:
    """A part's (h, w) pictures, whose top left pixel is at (`row`, 0) from the image of its lowest corner.

    Attributes:
        shade: Which of the SHADES each pixel has.
        nearness: The height in plates of what it shows, negated if seen from below; minus infinity off the part.
    """

    shade: Array
    nearness: Array
    row: int


@lru_cache(maxsize=1024)
def sprite(nx: int, ny: int, plates: int, has_studs: bool, scale: int, from_below: bool) -> Sprite:
    half, sign = scale // 2, -1 if from_below else 1
    first, last = -half * ((nx if from_below else ny) + plates + 1), half * (ny if from_below else nx)
    down, across = np.meshgrid(
        (np.arange(first, last) + 0.5) / half, (np.arange((nx + ny) * scale) + 0.5) / scale, indexing="ij"
    )
    # Each pair of faces bounds the height along a line of sight.
    by_x = np.sort([sign * (2 * x - across) - down for x in (0, nx)], axis=0)
    by_y = np.sort([sign * (across - 2 * y) - down for y in (0, ny)], axis=0)
    lows, highs = (np.stack([np.full_like(down, z), by_y[end], by_x[end]]) for end, z in enumerate((0, plates)))
    inside = lows.max(axis=0) < highs.min(axis=0)
    ends = -lows if from_below else highs
    face, nearness = np.where(inside, ends.argmin(axis=0), -1), np.where(inside, ends.min(axis=0), -np.inf)
    shade = np.where(_rim(face), LINE, face)

    def places(z: float) -> tuple[Array, Array]:
        return (across + sign * (down + z)) / 2, (across - sign * (down + z)) / 2

    def studs_at(z: float) -> Array:
        x, y = places(z)
        return (np.hypot(x % 1 - 0.5, y % 1 - 0.5) < _STUD_RADIUS) & (x > 0) & (x < nx) & (y > 0) & (y < ny)

    if from_below:
        x, y = places(0)
        shade[(face == TOP) & (np.minimum(np.minimum(x, nx - x), np.minimum(y, ny - y)) > 0.15)] = RIGHT
    elif has_studs:
        cap = studs_at(plates + _STUD_PLATES)
        side = np.any([studs_at(plates + rise) for rise in np.linspace(0, _STUD_PLATES, 5)], axis=0)
        shade[side], shade[cap], nearness[side] = RIGHT, STUD, plates + _STUD_PLATES / 2
        shade[outline(side, 1)] = LINE
    return Sprite(shade.clip(0).astype(np.uint16), nearness.astype(np.float32), first)


def outline(mask: Array, width: int) -> Array:
    """The pixels of a mask that lie within so many of its edge."""
    outside = np.pad(~mask, 1, constant_values=True)
    for _ in range(width):
        outside = dilate(outside, (0, 1))
    return mask & outside[1:-1, 1:-1]


def _rim(labels: Array) -> Array:
    """A line one pixel wide between faces, and around them against -1."""
    padded = np.pad(labels, 1, constant_values=-1)
    is_last = (padded[2:, 1:-1] != labels) | (padded[1:-1, 2:] != labels)
    return is_last | (padded[:-2, 1:-1] < 0) | (padded[1:-1, :-2] < 0)
