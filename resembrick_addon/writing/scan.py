"""A reconstruction as an ordinary object, and a splat file's points with a box to crop them by."""

from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ..compat import node_tree
from ..core_import import core
from .model_object import select_only

_COLOURS, _SOURCE_KEY = "Color", "resembrick_splats"
_MOST_POINTS = 60_000


def add_scan(context: bpy.types.Context, found: "core.Reconstruction") -> bpy.types.Object:
    """Stand it on the 3D cursor, selected."""
    name, srgb = core.base.files.one_line(found.name), found.colours / 255
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(found.vertices.tolist(), [], found.faces.tolist(), shade_flat=False)
    colours = mesh.color_attributes.new(_COLOURS, "BYTE_COLOR", "POINT")
    colours.data.foreach_set("color_srgb", np.column_stack([srgb, np.ones(len(srgb))]).astype(np.float32).ravel())
    mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = _COLOURS
    material = bpy.data.materials.new(name)
    tree = node_tree(material)
    shader, painted = (
        next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"),
        tree.nodes.new("ShaderNodeVertexColor"),
    )
    painted.layer_name, painted.location = _COLOURS, (shader.location.x - 250, shader.location.y)
    tree.links.new(painted.outputs["Color"], shader.inputs["Base Color"])
    shader.inputs["Roughness"].default_value = 0.8
    material.diffuse_color = (*core.base.colour_spaces.srgb_to_linear(srgb.mean(axis=0)), 1)
    mesh.materials.append(material)
    return _added(context, name, mesh)


def add_preview(context: bpy.types.Context, source: Path, up: str | None) -> bpy.types.Object:
    """Some of a file's splats as points, and a box about most of them. Returns the box, which is their child."""
    centres = core.photos.splat_files.read_splats(source).centres
    centres = centres[np.random.default_rng(0).permutation(len(centres))[:_MOST_POINTS]]
    mesh = bpy.data.meshes.new(f"{core.base.files.one_line(source.stem)} Splats")
    mesh.from_pydata(centres.tolist(), [], [])
    points, box = _added(context, mesh.name, mesh), _added(context, "Crop Box", None)
    points.hide_select = points.hide_render = True
    low, high = np.percentile(centres, [2, 98], axis=0)
    box.parent, box.empty_display_type, box.lock_rotation, box.show_in_front = points, "CUBE", (True,) * 3, True
    box.location, box.scale = (low + high) / 2, np.maximum(0.6 * (high - low), 1e-6)
    box[_SOURCE_KEY] = source.name
    turn_preview(box, source, up)
    return box


def turn_preview(box: bpy.types.Object, source: Path, up: str | None) -> None:
    """Stand the points upright beside the 3D cursor, which leaves room on it for their mesh."""
    if box.parent:
        turn = core.geometry.surface.triangles.upright_turn(up or core.photos.splat_files.usual_up(source))
        box.parent.rotation_euler = Matrix(turn.tolist()).to_euler()
        half = np.abs(turn) @ np.abs(box.scale)
        middle = np.add(bpy.context.scene.cursor.location, (-2.2 * half[0], 0, half[2]))
        box.parent.location = middle - turn @ np.array(box.location)


def is_crop_box_of(box: bpy.types.Object | None, source: Path, scene: bpy.types.Scene) -> bool:
    """A box that was deleted lives on for as long as the panel points to it."""
    return bool(box and box.name in scene.objects and box.get(_SOURCE_KEY) == source.name)


def corners_of(box: bpy.types.Object) -> list[float]:
    """Two corners of a crop box, in its file's coordinates."""
    matrix = np.array(box.matrix_basis)
    half = np.abs(matrix[:3, :3]).sum(axis=1) * box.empty_display_size
    return [*(matrix[:3, 3] - half), *(matrix[:3, 3] + half)]


def remove_preview(box: bpy.types.Object) -> None:
    if box.parent and box.parent.type == "MESH" and not box.parent.data.polygons:
        bpy.data.meshes.remove(box.parent.data)
    bpy.data.objects.remove(box)


def _added(context: bpy.types.Context, name: str, mesh: bpy.types.Mesh | None) -> bpy.types.Object:
    member, active = bpy.data.objects.new(name, mesh), context.view_layer.active_layer_collection
    is_open = active.is_visible and not (active.collection.library or active.collection.override_library)
    (active.collection if is_open else context.scene.collection).objects.link(member)
    member.location = context.scene.cursor.location
    select_only(context, member)
    return member
