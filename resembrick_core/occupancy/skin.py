"""A surface as the grid sees it: coloured points in cell space, and rays to cast at it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Array
from ..base.colour_spaces import graded, linear_to_srgb
from ..base.errors import InputError
from ..base.units import BRICK_PLATES
from ..geometry.surface import Surface, sampling
from ..geometry.surface.clustering import clustered
from ..geometry.surface.rays import RayCaster, sphere_directions
from .lattice import Lattice

# Both are under half a cell, so no path from centre to centre can cross the surface between two untouched cells.
_FINE_SPACING, _COARSE_SPACING = 0.25, 0.4
_MANY_POINTS, _MOST_POINTS = 1.5e6, 4e7
_DENSE, _DENSE_PER_CELL = 150_000, 120
_OFF_SURFACE = 0.01
_VIEW_DIRECTIONS = 61
# A ray that has passed so many cut-outs is deep in foliage, and stops there.
_MOST_CLEAR_HITS = 16

OPAQUE = 128
"""The alpha, in bytes, from which a texel is there at all."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Coloured points on a grid.

    Attributes:
        lattice: The grid.
        points: (m, 3) in cell space.
        area: (m,) the area that each stands for, in cell faces.
        srgb: (m, 3) its colour, in bytes.
        seen: (m,) 0 to 1, how well it shows from outside along two lines, which differ from point to point.
        glass: (m,) whether it is on a material that light passes through.
    """

    lattice: Lattice
    points: Array
    area: Array
    srgb: Array
    seen: Array
    glass: Array

    def cells(self) -> Array:
        """The (m, 3) cell of each point; a point beyond the grid counts for the nearest cell."""
        return np.floor(self.points + 1e-3).astype(np.int16).clip(0, np.array(self.lattice.shape, dtype=np.int16) - 1)


@dataclass(frozen=True, eq=False)
class Skin(Samples):
    """Points spread over the opaque surface, whose (n, 3, 3) triangles in cell space have a ray caster.

    `triangle` (m,) is the row of the triangle that each point lies on.
    `paint` gives the (m, 4) sRGB and alpha bytes at (m,) triangles and (m, 3) barycentric weights.
    """

    triangles: Array
    rays: RayCaster
    triangle: Array
    paint: Callable[[Array, Array], Array]

    def opaque_reach(self, origins: Array, direction: Array) -> Array:
        """(m,) how far each ray from (m, 3) origins goes before it meets an opaque texel; infinity if it meets none."""
        reach = np.zeros(len(origins))
        flying = np.arange(len(origins))
        for _ in range(_MOST_CLEAR_HITS):
            step, triangle, weights = self.rays.hit_points(origins[flying] + reach[flying, None] * direction, direction)
            reach[flying] += step
            is_hit = triangle >= 0
            flying = flying[is_hit][self.paint(triangle[is_hit], weights[is_hit])[:, 3] < OPAQUE]
            if not len(flying):
                break
            reach[flying] += _OFF_SURFACE
        return reach


def lattice_over(surface: Surface, size: float, plates: int = BRICK_PLATES) -> Lattice:
    """The usual grid of `size` studs over a surface."""
    return Lattice.around(surface.triangles[surface.faces], size, plates)


def sample_skin(surface: Surface, lattice: Lattice, exposure: float = 0, saturation: float = 1) -> Skin:
    """Sample a surface on a grid, brightened by so many stops and with its saturation scaled."""
    solid = surface.faces
    triangles = lattice.to_cells(surface.triangles[solid])
    if len(triangles) > max(_DENSE, _DENSE_PER_CELL * max(lattice.shape) ** 2):
        kept, triangles = clustered(triangles)
        solid = solid[kept]
    spacing = _FINE_SPACING if sampling.sample_count(triangles, _FINE_SPACING) < _MANY_POINTS else _COARSE_SPACING
    if sampling.sample_count(triangles, spacing) > _MOST_POINTS:
        raise InputError("the mesh has too much surface for this size; choose a smaller one or simplify it")

    rays = RayCaster(triangles)
    paint = partial(_paint, surface, solid, exposure, saturation)
    columns = []
    for triangle, weights, area in sampling.sample(triangles, spacing):
        rgba = paint(triangle, weights)
        opaque = rgba[:, 3] >= OPAQUE
        points = np.einsum("mk,mkc->mc", weights[opaque], triangles[triangle[opaque]])
        srgb = rgba[opaque, :3]
        own = points.astype(np.float32), area[opaque].astype(np.float32), srgb
        columns.append(
            (*own, _seen(points, rays), surface.glass[solid[triangle[opaque]]], triangle[opaque].astype(np.int32))
        )
    if not any(len(points) for points, *_ in columns):
        raise InputError("the mesh is wholly transparent; check its texture's alpha")
    points, area, srgb, seen, glass, triangle = (np.concatenate(column) for column in zip(*columns, strict=True))
    return Skin(lattice, points, area, srgb, seen, glass, triangles, rays, triangle, paint)


def _paint(surface: Surface, rows: Array, exposure: float, saturation: float, triangle: Array, weights: Array) -> Array:
    """`Skin.paint`, for a skin whose triangles are some rows of a surface's."""
    rgba = surface.colours_at(rows[triangle], weights)
    rgba[:, :3] = linear_to_srgb(graded(rgba[:, :3], exposure, saturation))
    return np.round(rgba * 255).astype(np.uint8)


def _seen(points: Array, rays: RayCaster) -> Array:
    """Open surface shows along both of two lines, and so outweighs the inside of a cup's wall in the same cell."""
    shown = []
    for stride in (23, 37):
        # The stride scatters neighbouring points' lines over the whole sphere.
        lines = sphere_directions(_VIEW_DIRECTIONS)[np.arange(len(points)) * stride % _VIEW_DIRECTIONS]
        # Models are seldom looked at from underneath.
        ends = [rays.escapes(points + _OFF_SURFACE * way, way) * (1.2 + 1.2 * way[:, 2]) for way in (lines, -lines)]
        shown.append(np.minimum(np.maximum(*ends), 1))
    return (shown[0] * (0.15 + 0.85 * shown[1])).astype(np.float16)
