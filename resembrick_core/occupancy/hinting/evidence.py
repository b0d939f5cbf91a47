"""What `faces` and `edges` report. Lengths are in longest sides, from the source's lowest corner."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...base.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class _Table:
    """Samples along one axis, a row each.

    Attributes:
        area: (n,) the flat face that a sample stands for; 0 if it is of an edge.
        length: (n,) the straight edge that it stands for; 0 if it is of a face.
    """

    area: Array
    length: Array

    @classmethod
    def joined(cls, tables: list[Self]) -> Self:
        names = [column.name for column in fields(cls)]
        return cls(**{name: np.concatenate([getattr(table, name) for table in tables]) for name in names})

    def weight(self, size: int) -> Array:
        """(n,) how many cell faces depend on each sample, in a model of `size` studs."""
        return self.area * size**2 + self.length * size


@dataclass(frozen=True, eq=False, kw_only=True)
class Marks(_Table):
    """Places where the source has a face or an edge square to the axis.

    Attributes:
        position: (n,) along the axis.
        facing: (n,) 1 if the air is on the upper side, -1 if on the lower, and 0 at an edge of colour alone.
        thickness: (n,) of the material behind the mark; infinite if it is thick or unknown.
    """

    position: Array
    facing: Array
    thickness: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Spans(_Table):
    """Stretches from one mark to the next: a window, the pier beside it, a leg, or the gap between two legs.

    Attributes:
        low: (n,) where each starts.
        high: (n,) where it ends.
        relief: (n,) 1 if it is material that stands out at both ends, -1 if it is a gap or a recess, or else 0.
        srgb: (n, 3) its colour, 0 to 1; black for the spans between faces, and for gaps.
    """

    low: Array
    high: Array
    relief: Array
    srgb: Array
