"""What is to be built, and the parts that there are to build it with."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...colour.salience import isolation, rarity
from ...model.catalogue import COLOURS, PARTS

HIDDEN = -1
"""The colour of a cell or a brick that does not show, and so may be any."""
UNIT = 16
"""Weights are whole multiples of 1 / UNIT, so that sums are exact and ties fall the same way everywhere."""


class Stock:
    """The footprints of a set of parts, turned both ways, and the colours that each is made in.

    Attributes:
        shapes: (s, 2) each footprint's studs along x and y, largest area first.
        part: (s,) its catalogue row.
        made: (s, colours + 1) whether it is made in each colour; the last column, HIDDEN, is for any of them.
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


@dataclass(eq=False)
class Target:
    """Cells to cover with bricks. The grids are (x, y, z); repair adds and removes cells.

    Attributes:
        filled: Whether each cell is to be covered.
        colour: Its index into `palette`, or HIDDEN.
        vote: Its say in the colour of the brick that covers it, in 1 / UNIT.
        salience: The paper's isolation times rarity, in 1 / UNIT.
        nearness: 0 to 1, how little filling it would change the look if it is empty.
        palette: (colours,) catalogue rows, the commonest first.
    """

    filled: Array
    colour: Array
    vote: Array
    salience: Array
    nearness: Array
    palette: Array

    @classmethod
    def of(cls, filled: Array, nearness: Array, visible: Array, colours: Array) -> "Target":
        """A target whose (n, 3) visible cells have (n,) catalogue colours, with a spare layer on top for caps."""
        used, inverse, counts = np.unique(colours, return_inverse=True, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        own = np.argsort(order)[inverse]
        headroom = ((0, 0), (0, 0), (0, 1))
        filled, at = np.pad(filled, headroom), tuple(visible.T)
        colour = np.full(filled.shape, HIDDEN, dtype=np.int8)
        colour[at] = own
        alone = isolation(colour, visible)
        vote, salience = np.zeros(filled.shape, dtype=np.int16), np.zeros(filled.shape, dtype=np.int32)
        # The paper votes by isolation alone, which gives a cell inside a plain region no say against a speck.
        vote[at] = np.round(UNIT * (1 + alone))
        salience[at] = np.round(UNIT * alone * rarity(own))
        return cls(filled, colour, vote, salience, np.pad(nearness, headroom), used[order])
