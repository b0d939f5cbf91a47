"""Parts on the grid while a builder is at work. z counts layers, and a colour indexes the builder's own palette."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..model import laid
from ..model.result import Bricks

EMPTY = -1
"""The owner of a cell that no part covers."""
Index = tuple[slice | int | Array, ...]
"""Some cells of an (x, y, z) grid."""


class Brick(NamedTuple):
    """A part that is one layer high, be that a brick or a plate.

    Attributes:
        x: Its lowest cell along x, in studs.
        y: Its lowest cell along y.
        z: Its layer, counted up from the ground.
        nx: Its size along x, in studs.
        ny: Its size along y.
        colour: An index into the builder's palette.
    """

    x: int
    y: int
    z: int
    nx: int
    ny: int
    colour: int

    @property
    def cells(self) -> tuple[slice, slice, int]:
        """The index of its cells in an (x, y, z) grid."""
        return slice(self.x, self.x + self.nx), slice(self.y, self.y + self.ny), self.z


class Layout:
    """The bricks on a grid. Each has a number, which stays the same while others are laid and lifted.

    Attributes:
        owner: (x, y, z) the number of the brick in each cell, or EMPTY.
        bricks: The bricks by number, in the order in which they were laid.
        shaped: The row of each shaped part among those given to `add_shaped`, by number. They are not in `bricks`.
        next_number: The number for the next new brick. Every number so far is lower.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.owner = np.full(shape, EMPTY, dtype=np.int32)
        self.bricks: dict[int, Brick] = {}
        self.shaped: dict[int, int] = {}
        self.next_number = 0
        self._lacks_stud = np.zeros(shape, dtype=bool)
        self._lacks_socket = np.zeros(shape, dtype=bool)

    @property
    def numbers(self) -> list[int]:
        """The numbers of all parts, shaped or not."""
        return [*self.shaped, *self.bricks]

    def studs(self, cells: Index) -> Array:
        """The number of the part with a stud on top of each of some cells, or EMPTY."""
        return np.where(self._lacks_stud[cells], EMPTY, self.owner[cells])

    def sockets(self, cells: Index) -> Array:
        """The number of the part with a socket under each of some cells, or EMPTY."""
        return np.where(self._lacks_socket[cells], EMPTY, self.owner[cells])

    def add_shaped(self, shaped: Bricks) -> None:
        """Lay the shaped parts, all at once, on a grid whose layers are a plate high."""
        row, cells, _ = laid.cells(shaped)
        claimed = tuple(cells.T)
        self.owner[claimed] = self.next_number + row
        self._lacks_stud[claimed] = self._lacks_socket[claimed] = True
        self._lacks_stud[tuple(laid.studs(shaped)[1].cell.T)] = False
        self._lacks_socket[tuple(laid.sockets(shaped)[1].cell.T)] = False
        self.shaped = {self.next_number + row: row for row in range(len(shaped))}
        self.next_number += len(shaped)

    def lift_shaped(self, numbers: list[int]) -> None:
        cells = np.isin(self.owner, numbers)
        self.owner[cells] = EMPTY
        self._lacks_stud[cells] = self._lacks_socket[cells] = False
        for number in numbers:
            del self.shaped[number]

    def add(self, brick: Brick, number: int | None = None) -> int:
        """Lay a brick on empty cells, under a new number or one that it had before. Returns the number."""
        if number is None:
            number = self.next_number
            self.next_number += 1
        self.bricks[number] = brick
        self.owner[brick.cells] = number
        return number

    def lift(self, number: int) -> Brick:
        """Take a brick away, and return it."""
        brick = self.bricks.pop(number)
        self.owner[brick.cells] = EMPTY
        return brick

    def holding(self, number: int) -> set[int]:
        """The numbers of the bricks that are joined to one by studs, above and below."""
        x, y, z, nx, ny, _ = self.bricks[number]
        # Layers z - 1 and z + 1. On the ground there is only the one above.
        layers = slice(z - 1, z + 2, 2) if z > 0 else slice(1, 2)
        neighbours = self.owner[x : x + nx, y : y + ny, layers]
        return set(neighbours.ravel().tolist()) - {EMPTY}
