"""Parts on the grid while a builder is at work. z counts layers, and a colour indexes the builder's own palette."""

from typing import NamedTuple

import numpy as np

EMPTY = -1
"""The owner of a cell that no part covers."""


class Brick(NamedTuple):
    """A brick's lowest corner cell, its studs along x and y, and its colour."""

    x: int
    y: int
    z: int
    nx: int
    ny: int
    colour: int

    @property
    def cells(self) -> tuple[slice, slice, int]:
        """The index of its cells in a grid."""
        return slice(self.x, self.x + self.nx), slice(self.y, self.y + self.ny), self.z


class Layout:
    """Bricks under lasting numbers.

    Attributes:
        owner: (x, y, z) the number of the brick in each cell, or EMPTY.
        bricks: The bricks by number.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.owner = np.full(shape, EMPTY, dtype=np.int32)
        self.bricks: dict[int, Brick] = {}
        self.next_number = 0

    def add(self, brick: Brick, number: int | None = None) -> int:
        """Lay a brick on empty cells, under a new number or one that it had before."""
        if number is None:
            number, self.next_number = self.next_number, self.next_number + 1
        self.bricks[number] = brick
        self.owner[brick.cells] = number
        return number

    def lift(self, number: int) -> Brick:
        """Take a brick away."""
        brick = self.bricks.pop(number)
        self.owner[brick.cells] = EMPTY
        return brick

    def holding(self, number: int) -> set[int]:
        """The bricks joined to one by studs, above and below."""
        x, y, z, nx, ny, _ = self.bricks[number]
        layers = slice(z - 1, z + 2, 2) if z else slice(1, 2)
        return set(self.owner[x : x + nx, y : y + ny, layers].ravel().tolist()) - {EMPTY}
