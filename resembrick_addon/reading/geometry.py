"""Objects as the viewport shows them: evaluated, with their instances, in world space."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..common.scratch import scratch_data
from ..core_import import core
from .baking import baked_paint
from .materials import Materials
from .mesh_data import MeshData


@dataclass(eq=False)
class Shown:
    """A copy of an evaluated mesh with its materials, its object's colour, and each place where it appears."""

    mesh: bpy.types.Mesh
    colour: tuple[float, ...]
    matrices: list[Matrix] = field(default_factory=list)


def read_surface(
    context: bpy.types.Context, sources: list[bpy.types.Object], name: str
) -> core.geometry.surface.Surface:
    """One painted surface for all of the sources."""
    materials, patches = Materials(), []
    with scratch_data(), np.errstate(invalid="ignore"):
        for shown in shown_meshes(context, sources):
            own = _patches(shown, materials)
            for matrix in map(np.array, shown.matrices):
                patches += [
                    replace(patch, triangles=patch.triangles @ matrix[:3, :3].T + matrix[:3, 3]) for patch in own
                ]
    return core.geometry.surface.Surface(patches, name, materials.warnings)


def shown_meshes(context: bpy.types.Context, sources: list[bpy.types.Object]) -> list[Shown]:
    """New meshes of all that the sources show. The caller owns them."""
    wanted, found = set(sources), dict[tuple[Any, ...], Shown]()
    with _unhidden(sources):
        for instance in context.evaluated_depsgraph_get().object_instances:
            shape = instance.object
            owner = instance.parent if instance.is_instance else shape
            # A curve or a text also turns up as an instance of its own mesh, which is the one to read.
            if owner.original not in wanted or shape.type != "MESH" or not instance.show_self:
                continue
            slots = [slot.material and slot.material.original for slot in shape.material_slots]
            key = (shape.data.as_pointer(), *slots, *shape.color)
            if key not in found:
                # In edit mode, only `to_mesh` gives the faces as they are now.
                found[key] = Shown(shape.to_mesh().copy(), tuple(shape.color[:3]))
                shape.to_mesh_clear()
                for index, material in enumerate(slots[: len(found[key].mesh.materials)]):
                    found[key].mesh.materials[index] = material
            found[key].matrices.append(instance.matrix_world.copy())
    return list(found.values())


def _patches(shown: Shown, materials: Materials) -> list[core.geometry.surface.Patch]:
    """A mesh's triangles in its own space, a patch for each material."""
    mesh, slots = MeshData(shown.mesh), list(shown.mesh.materials) or [None]
    slot = mesh.material_slots.clip(0, len(slots) - 1)
    patches = []
    for index in np.unique(slot).tolist():
        corners, material = mesh.triangle_corners[slot == index], slots[index]
        paint = materials.paint(material, mesh, corners, shown.colour)
        if material and materials.factors(material).needs_baking:
            paint = baked_paint(shown.mesh, material, corners, shown.matrices[0], paint, materials.warnings)
        patches.append(core.geometry.surface.Patch(mesh.positions[mesh.corner_vertices[corners]], paint))
    return patches


@contextmanager
def _unhidden(sources: list[bpy.types.Object]) -> Iterator[None]:
    """Show hidden sources for a moment, since Blender lists only visible objects."""
    hidden = [source for source in sources if source.hide_get()]
    for source in hidden:
        source.hide_set(False)
    try:
        yield
    finally:
        for source in hidden:
            source.hide_set(True)
