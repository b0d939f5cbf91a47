"""A surface's views by ray casting. They are EEVEE's pictures, without Blender and in a fraction of the time."""

from typing import Protocol

import numpy as np

from ...base.arrays import Array
from ..surface import Surface
from ..surface.rays import RayCaster
from ..surface.sampling import edge_products
from .rig import Rig, Views


class Renderer(Protocol):
    """A way to get a surface's views: `cast_views`, or the add-on's EEVEE."""

    def __call__(self, surface: Surface, rig: Rig, *, coloured: bool = False) -> Views: ...


def cast_views(surface: Surface, rig: Rig, *, coloured: bool = False) -> Views:
    """The views of a surface in stud space. Clear texels count as solid."""
    forward = np.broadcast_to(rig.axes[:, None, None, 2], (*rig.shape, 3)).reshape(-1, 3)
    back = 2 * rig.half
    origins = rig.pixel_points().reshape(-1, 3) - back * forward
    distance, triangle, weights = RayCaster(surface.triangles).hit_points(origins, forward)
    hit = triangle >= 0

    def picture(values: Array) -> Array:
        whole = np.zeros((len(hit), 3), dtype=np.float32)
        whole[hit] = values
        return whole.reshape(*rig.shape, 3)

    corners = surface.triangles[triangle[hit]]
    normal = edge_products(corners)
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-30)
    normal *= np.where(np.einsum("mc,mc->m", normal, forward[hit]) > 0, -1, 1)[:, None]
    colour = picture(surface.colours_at(triangle[hit], weights[hit])[:, :3]) if coloured else None
    return Views((distance - back).astype(np.float32).reshape(rig.shape), picture(normal), colour)
