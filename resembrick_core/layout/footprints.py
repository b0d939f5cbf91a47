"""The parts that a builder may lay, by footprint."""

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import PARTS


class Stock:
    """The footprints of a set of parts, turned both ways, and the colours that each is made in.

    Attributes:
        shapes: (s, 2) each footprint's studs along x and y, largest area first.
        part: (s,) its catalogue row.
        made: (s, colours + 1) whether it may be laid in each colour; the last column is for any of them.
        index: The row of each footprint, by its studs along x and y.
        longest: The longest side of any footprint, in studs.
    """

    def __init__(self, parts: list[int], palette: Array, pairs: Array) -> None:
        """Take the catalogue rows of parts that differ in footprint and of the palette, and `stock.pairs_for`."""
        unturned = {(PARTS[row].length, PARTS[row].width): row for row in parts}
        turned = {(ny, nx): row for (nx, ny), row in unturned.items()}
        part_of = unturned | turned
        shapes = sorted(part_of, key=_largest_first)

        self.shapes = np.array(shapes)
        self.part = np.array([part_of[shape] for shape in shapes])
        made = pairs[np.ix_(self.part, palette)]
        self.made = np.column_stack([made, made.any(axis=1)])
        self.index = {shape: row for row, shape in enumerate(shapes)}
        self.longest = int(self.shapes.max())

    def has(self, along_x: int, along_y: int, colour: int) -> bool:
        """Whether a part with so many studs along x and y is made in a colour of the palette; -1 asks for any."""
        row = self.index.get((along_x, along_y))
        return row is not None and bool(self.made[row, colour])


def _largest_first(shape: tuple[int, int]) -> tuple[int, bool, tuple[int, int]]:
    """The sort key of a footprint. Of equal areas, one that is a single stud wide comes last."""
    nx, ny = shape
    is_narrow = min(nx, ny) == 1
    return -nx * ny, is_narrow, shape
