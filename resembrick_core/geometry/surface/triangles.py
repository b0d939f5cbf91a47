"""Painted triangles, in any units."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Array, bounds
from ...base.errors import InputError
from .paint import Paint
from .sampling import areas

# Each is a rotation, never a mirror, that takes the named axis to +z.
_UPRIGHT = {
    "z": ((0, 1, 2), (1, 1, 1)),
    "-z": ((0, 1, 2), (1, -1, -1)),
    "y": ((0, 2, 1), (1, -1, 1)),
    "-y": ((0, 2, 1), (1, 1, -1)),
    "x": ((2, 1, 0), (-1, 1, 1)),
    "-x": ((2, 1, 0), (1, 1, -1)),
}


def upright_turn(up: str) -> Array:
    """The rotation (3, 3) that takes an axis to +z."""
    order, signs = _UPRIGHT[up]
    return np.eye(3)[list(order)] * np.array(signs)[:, None]


@dataclass(frozen=True, eq=False)
class Patch:
    """Triangles (n, 3, 3), indexed by triangle, corner and axis, that share a paint."""

    triangles: Array
    paint: Paint = field(default_factory=Paint)


class Surface:
    """Triangles with z up, and a way to read colour and alpha on them. They need not be closed or tidy.

    Attributes:
        triangles: (n, 3, 3) all the patches' triangles, in order.
        name: What the model will be called.
        warnings: What was amiss in reading it, a line each, for the model's report.
    """

    def __init__(self, patches: Sequence[Patch], name: str = "model", warnings: Sequence[str] = ()) -> None:
        self.patches = tuple(patch for patch in patches if len(patch.triangles))
        self.name = name
        self.warnings = tuple(dict.fromkeys(warnings))
        if not self.patches:
            raise InputError("the mesh has no faces; points and edges alone make no bricks, so give it a surface")
        if any(np.shape(patch.triangles)[1:] != (3, 3) for patch in self.patches):
            raise InputError("the triangles have the wrong shape; give an (n, 3, 3) array")
        self.triangles = np.concatenate([patch.triangles for patch in self.patches], dtype=np.float64)
        if not (np.abs(self.triangles) < 1e150).all():
            raise InputError("the mesh has coordinates that are NaN or infinite; delete or move those vertices")

    @cached_property
    def faces(self) -> Array:
        """The rows of the triangles that have an area."""
        extent = float(np.ptp(bounds(self.triangles), axis=0).max())
        rows = np.flatnonzero(areas((self.triangles - self.triangles[0, 0]) / (extent or 1)) > 1e-18)
        if not len(rows):
            raise InputError("every face of the mesh has zero area; check its scale and its geometry")
        return rows

    @cached_property
    def glass(self) -> Array:
        """(n,) whether each triangle is glass."""
        return np.repeat(
            [patch.paint.glass for patch in self.patches], [len(patch.triangles) for patch in self.patches]
        )

    def moved(self, matrix: Array, shift: Array | float = 0) -> "Surface":
        """This surface, under a (3, 3) matrix and then a shift."""
        moved = (np.einsum("ij,nkj->nki", matrix, patch.triangles) + shift for patch in self.patches)
        patches = [replace(patch, triangles=triangles) for patch, triangles in zip(self.patches, moved, strict=True)]
        return Surface(patches, self.name, self.warnings)

    def upright(self, up: str) -> "Surface":
        """This surface, turned so that its axis `up` becomes +z."""
        if up == "z":
            return self
        order, signs = _UPRIGHT[up]
        patches = [replace(patch, triangles=patch.triangles[..., order] * signs) for patch in self.patches]
        return Surface(patches, self.name, self.warnings)

    def colours_at(self, triangles: Array, weights: Array) -> Array:
        """Linear RGBA (m, 4) at points given as (m,) triangles and (m, 3) barycentric weights."""
        starts = np.cumsum([0] + [len(patch.triangles) for patch in self.patches])
        order = np.argsort(triangles, kind="stable")
        edges = np.searchsorted(triangles[order], starts)
        rgba = np.zeros((len(triangles), 4))
        for index in np.flatnonzero(np.diff(edges)):
            own = order[edges[index] : edges[index + 1]]
            rgba[own] = self.patches[index].paint.at(triangles[own] - starts[index], weights[own])
        return rgba
