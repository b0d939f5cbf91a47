"""Boxes with weight, and where they touch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Array, connected_components, neighbour_slices
from ..model.catalogue import PARTS
from ..model.result import Bricks

GROUND = -1
"""Stands for the lower part of a joint with the baseplate or table."""
# Packs a box's three sides into one integer, ten bits each, which sorts faster than rows do.
_SIZE_KEY = (1 << 20, 1 << 10, 1)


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
        return cls(low=bricks.cell, high=bricks.cell + bricks.extent, grams=bricks.grams, has_studs=has_studs)

    def __len__(self) -> int:
        return len(self.grams)

    def first(self, count: int) -> "Structure":
        """The structure of the first so many parts."""
        return Structure(
            low=self.low[:count], high=self.high[:count], grams=self.grams[:count], has_studs=self.has_studs[:count]
        )

    @property
    def is_narrow(self) -> Array:
        """(n,) whether each part is one stud wide."""
        return (self.high - self.low)[:, :2].min(axis=1) == 1

    @cached_property
    def feet(self) -> Array:
        """The rows of the parts on the ground."""
        return np.flatnonzero(self.low[:, 2] == self.low[:, 2].min())

    @cached_property
    def joints(self) -> Array:
        """(j, 2) the lower and upper part of every pair that lie on each other, GROUND under the feet last."""
        on_ground = np.column_stack([np.full_like(self.feet, GROUND), self.feet])
        return np.vstack([self._touching(axis=2), on_ground])

    @property
    def is_stud_joint(self) -> Array:
        """(j,) whether studs hold each joint's two parts together. They do not on a tile, or on the ground."""
        lower = self.joints[:, 0]
        return (lower != GROUND) & self.has_studs[lower]

    @cached_property
    def flanks(self) -> tuple[Array, Array]:
        """The (k, 2) pairs that touch side by side along x, and along y; the first of each is the lower."""
        return self._touching(axis=0), self._touching(axis=1)

    @cached_property
    def piece(self) -> Array:
        """(n,) the piece that studs hold each part in, with no baseplate, numbered from 0."""
        return self.groups(np.ones(len(self.joints), dtype=bool))

    def groups(self, whole: Array) -> Array:
        """(n,) labels, from 0, of the connected components that studs form, in those (j,) joints that are whole."""
        lower, upper = self.joints[whole & self.is_stud_joint].T
        roots = connected_components(lower, upper, size=len(self))
        return np.unique(roots, return_inverse=True)[1]

    @property
    def is_floating(self) -> Array:
        """(n,) whether each part has no path of studs to the ground."""
        return ~np.isin(self.piece, self.piece[self.feet])

    @property
    def floating(self) -> int:
        """How many parts have no path of studs to the ground."""
        return int(np.count_nonzero(self.is_floating))

    @property
    def overlaps(self) -> int:
        """How many cells, a stud wide and a plate high, are claimed twice."""
        owner, slab_plates = self._grid
        claimed = (self.high - self.low).prod(axis=1).sum()
        filled = np.count_nonzero(owner >= 0, axis=(0, 1)) @ slab_plates
        return int(claimed - filled)

    def owners(self) -> Array:
        """The part in each (x, y, plate) cell from the lowest corner, or -1."""
        owner, slab_plates = self._grid
        return np.repeat(owner, slab_plates, axis=2)

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """The part in each (x, y, slab) cell or -1, and each slab's plates. Slabs end only where some part does."""
        levels = np.unique([self.low[:, 2], self.high[:, 2]])
        origin = self.low[:, :2].min(axis=0)

        def in_grid(corners: Array) -> Array:
            return np.column_stack([corners[:, :2] - origin, np.searchsorted(levels, corners[:, 2])])

        low = in_grid(self.low)
        high = in_grid(self.high)
        sizes = high - low
        owner = np.full(high.max(axis=0), -1, dtype=np.int32)
        # All parts of one size are drawn together, a cell of the box at a time.
        size_keys = sizes @ _SIZE_KEY
        for key in np.unique(size_keys):
            rows = np.flatnonzero(size_keys == key)
            for offset in np.ndindex(*sizes[rows[0]]):
                owner[tuple((low[rows] + offset).T)] = rows
        return owner, np.diff(levels)

    def _touching(self, axis: int) -> Array:
        """The sorted (k, 2) pairs of parts in which the second comes directly after the first along an axis."""
        owner, _ = self._grid
        first, second = (owner[side] for side in neighbour_slices(axis))
        meet = (first >= 0) & (second >= 0) & (first != second)
        # A pair meets in many cells. Packed into one integer, its repeats are quick to drop.
        pair_keys = np.unique(first[meet].astype(np.int64) * len(self) + second[meet])
        return np.column_stack(np.divmod(pair_keys, len(self)))
