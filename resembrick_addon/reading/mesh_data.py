"""A Blender mesh as arrays."""

from typing import Any

import bpy
import numpy as np

from ..core_import import core

Array = core.base.arrays.Array


def read_array(items: Any, name: str, dtype: type, width: int = 1) -> Array:
    """One property of all the n items of a collection, as (n,) or (n, width)."""
    values: Array = np.zeros(len(items) * width, dtype=dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


class MeshData:
    """A mesh of v vertices, c face corners and t triangles.

    Attributes:
        positions: (v, 3) in the object's space.
        corner_vertices: (c,) the vertex at each corner.
        triangle_corners: (t, 3) the corners of each triangle.
        material_slots: (t,) the slot of each triangle.
    """

    def __init__(self, mesh: bpy.types.Mesh) -> None:
        self._mesh = mesh
        self.positions = read_array(mesh.vertices, "co", np.float32, 3).astype(np.float64)
        self.corner_vertices = read_array(mesh.loops, "vertex_index", np.int32)
        self.triangle_corners = read_array(mesh.loop_triangles, "loops", np.int32, 3)
        self.material_slots = read_array(mesh.loop_triangles, "material_index", np.int32)

    def uv(self, name: str) -> Array | None:
        """The (c, 2) coordinates in a UV map, or in the one that renders use."""
        layers = self._mesh.uv_layers
        layer = layers.get(name) or next((layer for layer in layers if layer.active_render), layers.active)
        return None if layer is None else read_array(layer.uv, "vector", np.float32, 2)

    def colours(self, name: str) -> Array | None:
        """The (c, 3) linear RGB in a colour attribute, or in the one that renders use."""
        known = self._mesh.color_attributes
        layer = known.get(name or known.default_color_name) or (known[0] if len(known) and not name else None)
        if layer is None:
            return None
        colours = read_array(layer.data, "color", np.float32, 4)[:, :3]
        return colours[self.corner_vertices] if layer.domain == "POINT" else colours
