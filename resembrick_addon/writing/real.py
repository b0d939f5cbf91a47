"""A model as ordinary objects, which every exporter understands."""

import bpy
import numpy as np
from mathutils import Matrix

from ..core_import import core
from ..storage.points import PART_KEY, foot_points
from .part_meshes import PartLook, part_mesh, part_shape
from .plastic import plastic

_MOST_OBJECTS, _MOST_VERTICES = 30_000, 30_000_000
_PARTS, _COLOURS = core.model.catalogue.PARTS, core.model.catalogue.COLOURS


def as_objects(
    name: str, bricks: core.model.result.Bricks, home: bpy.types.Collection, look: PartLook
) -> bpy.types.Object:
    """An empty, in studs, with an object for each part under it. Like parts share a mesh."""
    if len(bricks) > _MOST_OBJECTS:
        raise core.InputError(f"over {_MOST_OBJECTS:,} objects would stall Blender; choose one joined mesh")
    collection, root = bpy.data.collections.new(name), bpy.data.objects.new(name, None)
    collection.objects.link(root)
    meshes: dict[tuple[int, int], bpy.types.Mesh] = {}
    rows = zip(
        bricks.part.tolist(), bricks.colour.tolist(), bricks.turn.tolist(), foot_points(bricks).tolist(), strict=True
    )
    for number, (part, colour, turn, foot) in enumerate(rows):
        if (part, colour) not in meshes:
            mesh = meshes[part, colour] = part_mesh(_PARTS[part], look).copy()
            mesh.name, mesh.materials[0] = f"{_PARTS[part].name} {_COLOURS[colour].name}", plastic(_COLOURS[colour])
            del mesh[PART_KEY]
        made = bpy.data.objects.new(f"{number + 1:05} {meshes[part, colour].name}", meshes[part, colour])
        made.parent, made.location, made.rotation_euler.z = root, foot, turn * np.pi / 2
        collection.objects.link(made)
    home.children.link(collection)
    return root


def as_mesh(
    name: str, bricks: core.model.result.Bricks, home: bpy.types.Collection, look: PartLook
) -> bpy.types.Object:
    """One mesh, in studs, with a material for each colour."""
    shapes = {part: part_shape(_PARTS[part], look) for part in np.unique(bricks.part).tolist()}
    if sum(len(shape.points) * int((bricks.part == part).sum()) for part, shape in shapes.items()) > _MOST_VERTICES:
        raise core.InputError(f"the mesh would have over {_MOST_VERTICES:,} vertices; set Part Meshes to Light")
    colours, slot = np.unique(bricks.colour, return_inverse=True)
    turns = np.array([Matrix.Rotation(quarter * np.pi / 2, 3, "Z") for quarter in range(4)], dtype=np.float32).round()
    columns, count = [], 0
    for part, shape in shapes.items():
        own = np.flatnonzero(bricks.part == part)
        points, normals = (
            np.einsum("nij,vj->nvi", turns[bricks.turn[own] % 4], vectors) for vectors in (shape.points, shape.normals)
        )
        corners = np.concatenate(shape.faces) + count + len(shape.points) * np.arange(len(own))[:, None]
        sizes = np.tile(list(map(len, shape.faces)), len(own))
        columns.append(
            (points + foot_points(bricks[own])[:, None], normals, corners, sizes, slot[own].repeat(len(shape.faces)))
        )
        count += len(own) * len(shape.points)
    points, normals, corners, sizes, slots = (
        np.concatenate([a.ravel() for a in column]) for column in zip(*columns, strict=True)
    )

    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(count)
    mesh.loops.add(len(corners))
    mesh.polygons.add(len(sizes))
    mesh.vertices.foreach_set("co", points.astype(np.float32))
    mesh.loops.foreach_set("vertex_index", corners.astype(np.int32))
    mesh.polygons.foreach_set("loop_start", (sizes.cumsum() - sizes).astype(np.int32))
    mesh.polygons.foreach_set("material_index", slots.astype(np.int32))
    mesh.update(calc_edges=True)
    mesh.shade_smooth()
    mesh.normals_split_custom_set_from_vertices(normals.reshape(-1, 3))
    for row in colours:
        mesh.materials.append(plastic(_COLOURS[row]))
    home.objects.link(made := bpy.data.objects.new(name, mesh))
    return made
