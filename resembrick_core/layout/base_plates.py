"""A base: two layers of large plates, with no seam of one layer over a seam of the other.

    minimise    the number of plates + a price for each stud of area beyond or short of the wanted rectangle
    subject to  the needed rectangle being covered, in plates that are made in the base's colour.

Each layer is a grid: the product of a cut along x and a cut along y. The few regular cuts are all tried.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import PARTS
from ..model.catalogue.shapes import IS_BOX
from ..model.laid import centres
from ..model.result import BASE_PLATES, Bricks

# Studs by which a base should reach past the feet, so that it reads as a base and steadies the model.
_BORDER = 1
# Studs by which it must reach past the centre of mass, for each plate of that centre's height: a tilt of 14 degrees.
_REACH_PER_PLATE = 0.1
# Parts, for an area off the wanted one by as much again. Higher gives a closer fit, in more plates.
_MISFIT_PRICE = 16.0
# Parts, for each side of the base that has no room for the border.
_NO_BORDER_PRICE = 2.0
# Plates in a base, beyond which each counts for so many. A wider base is then taken, if that keeps to the number.
_FEW_PLATES = 20
_MANY_PLATES_PRICE = 100


class _Cut(NamedTuple):
    """The lengths of the plates along one side of a base, in studs: in the lower layer, and in the upper."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


def base_under(bricks: Bricks, colour: int, pairs: Array) -> Bricks:
    """The plates of a base, right under some parts. `pairs` is (parts, colours), which pairs may be laid."""
    low = bricks.cell
    high = low + bricks.extent
    ground = low[:, 2].min()
    is_foot = low[:, 2] == ground
    centre = np.average(centres(bricks), axis=0, weights=bricks.grams)
    reach = _REACH_PER_PLATE * (centre[2] - ground)
    start = np.minimum(low[is_foot, :2].min(axis=0), np.floor(centre[:2] - reach)).astype(int)
    stop = np.maximum(high[is_foot, :2].max(axis=0), np.ceil(centre[:2] + reach)).astype(int)

    plate_of = {}
    for row, part in enumerate(PARTS):
        if IS_BOX[row] and part.has_studs and part.plates == 1 and pairs[row, colour]:
            plate_of[part.width, part.length] = (row, 1)
            plate_of[part.length, part.width] = (row, 0)
    along_x, along_y = _best_cuts(*(stop - start).tolist(), sizes=frozenset(plate_of))
    left, front = (start + stop - (sum(along_x.lower), sum(along_y.lower))) // 2

    records = []
    for z, lengths, depths in zip(range(ground - BASE_PLATES, ground), along_x, along_y, strict=True):
        columns = zip(itertools.accumulate(lengths, initial=left), lengths, strict=False)
        rows = zip(itertools.accumulate(depths, initial=front), depths, strict=False)
        records += [(*plate_of[nx, ny], x, y, z) for (x, nx), (y, ny) in itertools.product(columns, rows)]
    table = np.array(records)
    return Bricks.by_layer(part=table[:, 0], cell=table[:, 2:], turn=table[:, 1], colour=np.full(len(table), colour))


@lru_cache(maxsize=16)
def _best_cuts(length: int, depth: int, *, sizes: frozenset[tuple[int, int]]) -> tuple[_Cut, _Cut]:
    """The cuts along x and y of the best base that covers so many studs, given its plates' sizes, both ways round."""
    sides = sorted({side for side, _ in sizes})
    wanted_area = (length + 2 * _BORDER) * (depth + 2 * _BORDER)

    def cost(cuts: tuple[_Cut, _Cut]) -> float:
        along_x, along_y = cuts
        plates = len(along_x.lower) * len(along_y.lower) + len(along_x.upper) * len(along_y.upper)
        size_x, size_y = sum(along_x.lower), sum(along_y.lower)
        bare_sides = max(length + 2 * _BORDER - size_x, 0) + max(depth + 2 * _BORDER - size_y, 0)
        misfit = max(size_x * size_y / wanted_area - 1, 0)
        return (
            plates
            + _MANY_PLATES_PRICE * (plates > _FEW_PLATES)
            + _MISFIT_PRICE * misfit
            + _NO_BORDER_PRICE * bare_sides
        )

    def is_made(cuts: tuple[_Cut, _Cut]) -> bool:
        return all(sizes.issuperset(itertools.product({*xs}, {*ys})) for xs, ys in zip(*cuts, strict=True))

    best = min(filter(is_made, itertools.product(_cuts(length, sides), _cuts(depth, sides))), key=cost, default=None)
    if best is None:
        raise ValueError("a base needs plates that are two studs wide")
    return best


def _cuts(least: int, sides: list[int]) -> list[_Cut]:
    """The regular cuts of a side of `least` studs or a little more into some lengths, with staggered seams."""
    cuts = []
    for wanted, main in itertools.product((least, least + 2 * _BORDER), sides):
        if main >= wanted:
            cuts.append(_Cut(lower=(main,), upper=(main,)))
            continue
        for end in (side for side in sides if side < main):
            # Equal plates and a shorter one, which is at the other end in the other layer.
            row = (main,) * math.ceil((wanted - end) / main)
            cuts.append(_Cut(lower=(end, *row), upper=(*row, end)))
            # Equal plates, on a layer that is shifted by cutting one of them in two.
            if main - end in sides:
                row = (main,) * math.ceil(wanted / main)
                cuts.append(_Cut(lower=(end, *row[1:], main - end), upper=row))
    return list(dict.fromkeys(cuts))
