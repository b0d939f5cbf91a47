"""Wide slopes in the place of rows of narrow ones, and bricks in the place of stacks of plates. The form stays."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ...model.catalogue import PARTS
from ...model.catalogue.shapes import TURNS
from ..shape import Shape
from .profiles import Profile, Unit

# A wider part is one more kind to buy, so it must save this many parts, and this share of all the units.
_MIN_SAVED = 4
_MIN_SAVED_SHARE = 0.02


class _Row(NamedTuple):
    """Units of one colour that lie end to end: the first one, and how many."""

    first: Unit
    units: int


def widened(units: list[Unit], profiles: list[Profile], *, is_sold: Array, shape: Shape) -> list[Unit]:
    """The parts that take the place of some units."""
    bricks = {profile.part: profile.wider[0] for profile in profiles if profile.wider and profile.run_axis == 2}
    wider = {profile.part: profile.wider for profile in profiles if profile.run_axis != 2}
    parts = _stacked([unit for unit in units if not wider.get(unit[0])], bricks, is_sold=is_sold)
    rows = _rows([unit for unit in units if wider.get(unit[0])])

    def laid(allowed: set[int]) -> list[Unit]:
        found = []
        for row in rows:
            unit, *_, colour = row.first
            choice = [part for part in wider[unit] if part in allowed and is_sold[part, colour]]
            found += _parts_of(row, [*choice, unit], shape)
        return found

    # The widest parts go first if they save too few, which leaves more for the narrower ones to save.
    allowed = {part for own in wider.values() for part in own}
    for widest in sorted({PARTS[part].length for part in allowed}, reverse=True):
        counts = Counter(part for part, *_ in laid(allowed))
        least = max(_MIN_SAVED, _MIN_SAVED_SHARE * len(units))
        allowed -= {part for part in allowed if PARTS[part].length == widest and counts[part] < least}
    return parts + laid(allowed)


def _stacked(units: list[Unit], bricks: dict[int, int], *, is_sold: Array) -> list[Unit]:
    """Some units, with each three equal plates on one another made into the brick that `bricks` gives for them."""
    left = set(units)
    parts: list[Unit] = []
    for unit in sorted(units):
        if unit not in left:
            continue
        part, turn, x, y, z, colour = unit
        stack = {(part, turn, x, y, z + rise, colour) for rise in range(BRICK_PLATES)}
        if part in bricks and is_sold[bricks[part], colour] and stack <= left:
            left -= stack
            part = bricks[part]
        parts.append((part, turn, x, y, z, colour))
    return parts


def _rows(units: list[Unit]) -> list[_Row]:
    lines = defaultdict(list)
    for unit in sorted(units):
        part, turn, x, y, z, colour = unit
        lines[part, turn % TURNS, (y, x)[turn % 2], z, colour].append(unit)
    rows: list[_Row] = []
    for line in lines.values():
        part, turn = line[0][:2]
        along = np.array(line)[:, 2 + turn % 2]
        starts = np.flatnonzero(np.append(True, np.diff(along) != PARTS[part].length))
        rows += [
            _Row(line[start], count) for start, count in zip(starts, np.diff(starts, append=len(line)), strict=True)
        ]
    return rows


def _parts_of(row: _Row, choice: list[int], shape: Shape) -> list[Unit]:
    """The fewest of some parts, given widest first, that make a row. Mirror images get mirrored seams."""
    unit, turn, *cell, colour = row.first
    axis = turn % 2
    length = row.units * PARTS[unit].length
    # Twice the row's offset from the middle of the grid.
    off_centre = 2 * cell[axis] + length - shape.filled.shape[axis]
    if off_centre == 0 and axis in shape.mirrors:
        middles = [[], *([part] for part in choice)]
        halves = [(middle, _filling((length - _length(middle)) / 2, choice)) for middle in middles]
        orders = [[*half[::-1], *middle, *half] for middle, half in halves]
        order = min((order for order in orders if _length(order) == length), key=len)
    else:
        # The narrow parts change ends from course to course, so that seams do not line up.
        is_odd_course = cell[2] // PARTS[unit].plates % 2 == 1
        order = _filling(length, choice)[:: 1 if (off_centre > 0) == is_odd_course else -1]

    parts = []
    for part in order:
        parts.append((part, turn, *cell, colour))
        cell[axis] += PARTS[part].length
    return parts


def _filling(length: float, choice: list[int]) -> list[int]:
    """The parts that fill as much as they can of so many studs, the widest first."""
    parts = []
    for part in choice:
        count, length = divmod(max(length, 0), PARTS[part].length)
        parts += [part] * int(count)
    return parts


def _length(parts: list[int]) -> int:
    return sum(PARTS[part].length for part in parts)
