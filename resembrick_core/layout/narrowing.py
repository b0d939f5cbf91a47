"""Cutting a wide slope or curve into narrower ones of the same cross-section."""

from functools import cache

import numpy as np

from ..model.catalogue import COLOURS, PARTS
from ..model.catalogue.shapes import IS_BOX, shape_of
from ..model.result import Bricks


def narrowed(own: Bricks, cuts: list[int], *, only_made: bool) -> Bricks | None:
    """One part as the fewest narrower ones, with seams at so many studs along its length; None if there are none."""
    part, turn, colour = int(own.part[0]), int(own.turn[0]), int(own.colour[0])
    choice = [row for row in _narrower_parts(part) if not only_made or PARTS[row].key in COLOURS[colour].parts]
    parts = []
    for length in np.diff([0, *cuts, PARTS[part].length]).tolist():
        left = length
        for row in choice:
            count, left = divmod(left, PARTS[row].length)
            parts += [row] * count
        if left:
            return None
    pieces = own[[0] * len(parts)]
    pieces.part[:] = parts
    lengths = np.array([PARTS[row].length for row in parts])
    pieces.cell[:, turn % 2] += lengths.cumsum() - lengths
    return pieces


@cache
def _narrower_parts(part: int) -> list[int]:
    """The rows of the shaped parts with the cross-section of one, but shorter along x; the longest first."""
    if IS_BOX[part] or not _cross_section(part):
        return []
    shorter = [row for row in np.flatnonzero(~IS_BOX).tolist() if PARTS[row].length < PARTS[part].length]
    alike = [row for row in shorter if _cross_section(row) == _cross_section(part)]
    return sorted(alike, key=lambda row: -PARTS[row].length)


@cache
def _cross_section(part: int) -> frozenset[tuple[float, ...]]:
    """The corners in y and z of an unturned part that is alike all along x; none for any other."""
    points = shape_of(part).form.points.round(3)
    ends = [frozenset(map(tuple, points[points[:, 0] == x, 1:].tolist())) for x in (0, PARTS[part].length)]
    is_prism = ends[0] == ends[1] and len(points) == 2 * len(ends[0])
    return ends[0] if is_prism else frozenset()
