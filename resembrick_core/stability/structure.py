"""Boxes with weight, and where they touch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Array, connected_components, neighbour_slices
from ..model.catalogue import PARTS
from ..model.result import Bricks

GROUND = -1


@dataclass(frozen=True, eq=False)
class Structure:
    """The n parts of a model as physics sees them. The lowest of them stand on the ground.

    Attributes:
        low: (n, 3) each box's lowest corner: x and y in studs, z in plates.
        high: (n, 3) its highest corner.
        grams: (n,) its mass.
        has_studs: (n,) whether it grips the part on top of it.
    """

    low: Array
    high: Array
    grams: Array
    has_studs: Array

    @classmethod
    def of(cls, bricks: Bricks) -> "Structure":
        """The structure of catalogue parts."""
        has_studs = np.array([part.has_studs for part in PARTS])[bricks.part]
        return cls(bricks.cell, bricks.cell + bricks.extent, bricks.grams, has_studs)

    def __len__(self) -> int:
        return len(self.grams)

    @cached_property
    def feet(self) -> Array:
        """The rows of the parts on the ground."""
        return np.flatnonzero(self.low[:, 2] == self.low[:, 2].min())

    @cached_property
    def joints(self) -> Array:
        """(j, 2) the lower and upper part of every pair that lie on each other, GROUND under the feet last."""
        return np.vstack([self._touching(2), np.column_stack([np.full_like(self.feet, GROUND), self.feet])])

    @cached_property
    def flanks(self) -> tuple[Array, Array]:
        """The (k, 2) pairs that touch side by side along x, and along y; the first of each is the lower."""
        return self._touching(0), self._touching(1)

    @cached_property
    def piece(self) -> Array:
        """(n,) the piece that studs hold each part in, with no baseplate, numbered from 0."""
        return self.groups(np.ones(len(self.joints), dtype=bool))

    def groups(self, whole: Array) -> Array:
        """(n,) labels of the parts that the studs of some (j,) of the joints hold together."""
        lower, upper = self.joints[whole & (self.joints[:, 0] != GROUND) & self.has_studs[self.joints[:, 0]]].T
        return np.unique(connected_components(lower, upper, len(self)), return_inverse=True)[1]

    @property
    def floating(self) -> int:
        """How many parts have no path of studs to the ground."""
        return int((~np.isin(self.piece, self.piece[self.feet])).sum())

    @property
    def overlaps(self) -> int:
        """How many cells, a stud wide and a plate high, are claimed twice."""
        owner, plates = self._grid
        return int((self.high - self.low).prod(axis=1).sum() - (owner >= 0).sum(axis=(0, 1)) @ plates)

    def owners(self) -> Array:
        """The part in each (x, y, plate) cell from the lowest corner, or -1."""
        return np.repeat(*self._grid, axis=2)

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """The part in each (x, y, slab) cell or -1, and each slab's plates. Slabs end only where some part does."""
        levels = np.unique([self.low[:, 2], self.high[:, 2]])
        corner = self.low[:, :2].min(axis=0)
        low, high = (
            np.column_stack([c[:, :2] - corner, np.searchsorted(levels, c[:, 2])]) for c in (self.low, self.high)
        )
        owner = np.full(high.max(axis=0), -1, dtype=np.int32)
        sizes, size_of = np.unique((high - low) @ (1 << 20, 1 << 10, 1), return_inverse=True)
        for index in range(len(sizes)):
            rows = np.flatnonzero(size_of == index)
            for offset in np.ndindex(*(high - low)[rows[0]]):
                owner[tuple((low[rows] + offset).T)] = rows
        return owner, np.diff(levels)

    def _touching(self, axis: int) -> Array:
        first, second = (self._grid[0][side] for side in neighbour_slices(axis))
        meet = (first >= 0) & (second >= 0) & (first != second)
        pairs = np.unique(first[meet].astype(np.int64) * len(self) + second[meet])
        return np.column_stack(np.divmod(pairs, len(self)))
