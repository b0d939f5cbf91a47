"""The parts that a builder may lay, by footprint."""

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import COLOURS, PARTS


class Stock:
    """The footprints of a set of parts, turned both ways, and the colours that each is made in.

    Attributes:
        shapes: (s, 2) each footprint's studs along x and y, largest area first.
        part: (s,) its catalogue row.
        made: (s, colours + 1) whether it is made in each colour; the last column is for any of them.
        index: The row of each (x, y) footprint.
    """

    def __init__(self, parts: list[int], palette: Array) -> None:
        footprints = {(PARTS[row].length, PARTS[row].width): row for row in parts}
        footprints |= {(y, x): row for (x, y), row in footprints.items()}
        order = sorted(footprints, key=lambda shape: (-shape[0] * shape[1], min(shape) == 1, shape))
        self.shapes = np.array(order)
        self.part = np.array([footprints[shape] for shape in order])
        made = np.array([[PARTS[row].key in COLOURS[colour].parts for colour in palette] for row in self.part])
        self.made = np.column_stack([made, made.any(axis=1)])
        self.index = {shape: row for row, shape in enumerate(order)}
        self.longest = int(self.shapes.max())

    def has(self, along_x: int, along_y: int, colour: int) -> bool:
        """Whether there is such a brick."""
        row = self.index.get((along_x, along_y))
        return row is not None and bool(self.made[row, colour])
