"""A studio's render settings, lights, floor and camera. Each can be set again without disturbing the others."""

import math
from collections.abc import Callable

import bpy
import numpy as np

from .. import compat
from ..core_import import core
from ..writing.nodes import Nodes
from .shot import Shot

Array = core.base.arrays.Array
ROLE_KEY = "resembrick_role"
"""Marks what the studio made, as against what the user added to it."""
_LENS_MM = 70.0
# The picture is this much wider than the model.
_MARGIN = 1.12
# With these strengths, a top face gets the light of a white sky, so a brick shows its catalogue colour.
_SKY = 0.55
# Each sun's strength, and its direction in degrees: round from the camera, and above the floor.
_SUNS = {"Key": (1.9, -50, 45), "Rim": (0.5, 140, 30)}
# The model is 2 units long, so this reaches past any picture's edge, or to its horizon.
_FLOOR_REACH = 80


def with_role(scene: bpy.types.Scene, role: str) -> list[bpy.types.Object]:
    return [member for member in scene.objects if member.get(ROLE_KEY) == role]


def add_member(scene: bpy.types.Scene, role: str, data: bpy.types.ID | None) -> bpy.types.Object:
    made = bpy.data.objects.new(role, data)
    made[ROLE_KEY] = role
    scene.collection.objects.link(made)
    return made


def member(scene: bpy.types.Scene, role: str, make_data: Callable[[], bpy.types.ID | None]) -> bpy.types.Object:
    """The studio's one object of a role, which is made if it is not there."""
    found = with_role(scene, role)
    return found[0] if found else add_member(scene, role, make_data())


def set_render(scene: bpy.types.Scene, shot: Shot) -> None:
    render = scene.render
    render.engine = "CYCLES" if shot.engine == "CYCLES" else compat.eevee_engine()
    render.resolution_x, render.resolution_y, render.film_transparent = shot.width, shot.height, shot.transparent
    compat.set_file_format(render.image_settings, "PNG")
    render.image_settings.color_mode = "RGBA" if shot.transparent else "RGB"
    scene.view_settings.view_transform = shot.view
    # PBR Neutral takes the plastic's sheen off by itself; Standard would show it as paler bricks.
    scene.view_settings.exposure = -0.2 if shot.view == "Standard" else 0.0
    scene.eevee.taa_render_samples, scene.eevee.use_raytracing = shot.samples, True
    if shot.engine == "CYCLES":
        scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.transparent_max_bounces = shot.samples, 4, 48
        scene.cycles.use_denoising, scene.cycles.denoising_prefilter = compat.can_denoise(), "FAST"
        scene.cycles.device = bpy.context.scene.cycles.device


def aim_lights(scene: bpy.types.Scene, azimuth: float) -> None:
    """Turn the suns with a camera that stands at an azimuth, in degrees."""
    for role, (strength, turn, elevation) in _SUNS.items():
        found = with_role(scene, role)
        sun = found[0] if found else add_member(scene, role, _sun(role, strength))
        sun.rotation_euler = (math.radians(90 - elevation), 0, math.radians(azimuth + turn + 90))


def set_backdrop(scene: bpy.types.Scene, shot: Shot, colour: tuple[float, ...]) -> None:
    """Colour the floor, and the sky where the camera sees it. What lights the model stays white."""
    rgba = (*colour[:3], 1.0)
    if scene.world is None or "Backdrop" not in compat.node_tree(scene.world).nodes:
        scene.world = _sky(scene.name)
    scene.world.node_tree.nodes["Backdrop"].inputs["Color"].default_value = rgba
    floor = member(scene, "Backdrop", _floor)
    paint = floor.active_material
    for shader in (node for node in (paint.node_tree.nodes if paint else ()) if node.type == "BSDF_PRINCIPLED"):
        paint.diffuse_color = shader.inputs["Base Color"].default_value = rgba
    floor.is_shadow_catcher = shot.transparent
    # Only Cycles can keep the floor's shadow and drop the floor. From below, it would hide the model.
    floor.hide_render = floor.hide_viewport = (shot.transparent and shot.engine != "CYCLES") or shot.angle[1] < 0


def frame_camera(scene: bpy.types.Scene, shot: Shot, points: Array) -> None:
    """Put the camera where the (n, 3) points just fill the picture."""
    azimuth, elevation = np.radians(shot.angle)
    camera = scene.camera = member(scene, "Camera", _lens)
    camera.rotation_euler = (math.pi / 2 - elevation, 0, azimuth + math.pi / 2)
    axes, size = np.array(camera.rotation_euler.to_matrix()), np.array([shot.width, shot.height])
    slopes = camera.data.sensor_width / 2 / camera.data.lens * size / size.max() / _MARGIN
    own = points @ axes
    # Each side of the view is a plane that just touches the points.
    highs = (own[:, :2] + own[:, 2:] * slopes).max(axis=0)
    lows = (own[:, :2] - own[:, 2:] * slopes).min(axis=0)
    camera.location = axes @ (*(highs + lows) / 2, ((highs - lows) / 2 / slopes).max())


def _lens() -> bpy.types.Camera:
    lens = bpy.data.cameras.new("Camera")
    lens.lens = _LENS_MM
    return lens


def _sun(name: str, strength: float) -> bpy.types.Light:
    sun = bpy.data.lights.new(name, "SUN")
    sun.energy, sun.angle = strength, math.radians(20)
    return sun


def _sky(name: str) -> bpy.types.World:
    world = bpy.data.worlds.new(name)
    tree = compat.node_tree(world)
    tree.nodes.clear()
    node = Nodes(tree)
    is_seen = node("ShaderNodeLightPath", {}, output="Is Camera Ray")
    light = node("ShaderNodeBackground", {"Color": (_SKY, _SKY, _SKY, 1)})
    seen = node("ShaderNodeBackground", {}, name="Backdrop", label="Backdrop")
    node("ShaderNodeOutputWorld", {0: node("ShaderNodeMixShader", {0: is_seen, 1: light, 2: seen})})
    return world


def _floor() -> bpy.types.Mesh:
    mesh, paint = bpy.data.meshes.new("Backdrop"), bpy.data.materials.new("Backdrop")
    corners = [(x * _FLOOR_REACH, y * _FLOOR_REACH, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    mesh.from_pydata(corners, [], [(0, 1, 2, 3)])
    mesh.materials.append(paint)
    shader = next(node for node in compat.node_tree(paint).nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Roughness"].default_value = 0.9
    shader.inputs["Specular IOR Level"].default_value = 0.1
    return mesh
