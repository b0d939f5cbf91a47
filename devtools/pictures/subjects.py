"""What the pictures show. Each function adds its objects to an empty scene, and selects them."""

import math
from collections.abc import Sequence
from pathlib import Path

import bpy
from scipy.spatial import ConvexHull

from resembrick_addon import compat

from ..sample import write_sample

Vector = tuple[float, float, float]
# In linear RGB.
_PINK, _ORANGE, _BLACK = (0.9, 0.3, 0.5), (0.8, 0.2, 0.01), (0.01, 0.01, 0.01)
_RED, _YELLOW, _BLUE = (0.5, 0.01, 0.01), (0.95, 0.6, 0.01), (0.01, 0.1, 0.4)
_WHITE, _GREEN, _SLATE = (0.9, 0.9, 0.9), (0.01, 0.22, 0.03), (0.12, 0.13, 0.13)
_TRUCK_TURN_DEGREES = -30


def toadstool(scratch: Path) -> None:
    bpy.ops.wm.obj_import(filepath=str(write_sample(scratch)))


def flamingo(_scratch: Path) -> None:
    """A bird that leans well past its one foot, so that it tips without a stand."""
    _ball((0.15, 0, 1.15), (0.55, 0.3, 0.3), _PINK)
    _box((0.55, 0, 1.5), (0.16, 0.17, 0.7), _PINK)
    _ball((0.62, 0, 1.88), (0.2, 0.17, 0.16), _PINK)
    _box((0.9, 0, 1.83), (0.26, 0.17, 0.1), _BLACK)
    _box((-0.15, 0, 0.5), (0.17, 0.17, 1), _ORANGE)
    _box((-0.15, 0, 0.05), (0.33, 0.33, 0.1), _ORANGE)
    bpy.ops.object.select_all(action="SELECT")


def truck(_scratch: Path) -> None:
    """Boxes that stand askew to the world's axes."""
    _box((-0.3, 0, 0.7), (1.4, 0.8, 0.9), _YELLOW)
    _box((0.7, 0, 0.55), (0.6, 0.8, 0.6), _RED)
    for x in (-0.6, 0.65):
        _box((x, 0, 0.15), (0.35, 0.8, 0.3), _BLUE)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.join()
    bpy.context.object.rotation_euler.z = math.radians(_TRUCK_TURN_DEGREES)


def chapel(_scratch: Path) -> None:
    """Pitched roofs, a spire, round columns and a lawn with cut corners. A unit is about a stud."""
    lawn = [(x * 16, y * 7, z) for x in (-1, 1) for y in (-1, 1) for z in (-0.4, 0.8)]
    lawn += [(x * 13, y * 10, z) for x in (-1, 1) for y in (-1, 1) for z in (-0.4, 0.8)]
    _hull(lawn, _GREEN)
    # The nave, and its roof.
    _box((3, 2, 4.4), (18, 10, 7.2), _YELLOW)
    _hull([(x, y, z) for x in (-6, 13) for y, z in ((-4, 7.6), (8, 7.6), (-4, 8), (8, 8), (2, 15.2))], _SLATE)
    for x in (-3, 9):
        _box((x, -3, 5), (2, 0.1, 3.6), _BLUE)
    for y in (0, 4):
        _box((12, y, 5), (0.1, 2, 3.6), _BLUE)
    # The tower, and its spire.
    _box((-9, 2, 9.2), (6, 6, 16.8), _YELLOW)
    levels = ((3, 17.6), (1, 24.8), (0, 26))
    _hull([(-9 + x * half, 2 + y * half, z) for x in (-1, 1) for y in (-1, 1) for half, z in levels], _SLATE)
    for z in (5, 14):
        _box((-9, -1, z), (2, 0.1, 2.4), _BLUE)
    # The porch.
    _box((3, -3, 3.2), (2, 0.1, 4.8), _RED)
    _hull([(x, y, z) for y in (-8, 1) for x, z in ((-1, 6.4), (7, 6.4), (-1, 6.8), (7, 6.8), (3, 11.6))], _SLATE)
    for column_x in (0.5, 5.5):
        bpy.ops.mesh.primitive_cylinder_add(location=(column_x, -6.5, 3.8), radius=0.5, depth=6)
        _paint(_WHITE)
    bpy.ops.object.select_all(action="SELECT")


def _hull(corners: Sequence[Vector], colour: Vector) -> None:
    mesh = bpy.data.meshes.new("Hull")
    mesh.from_pydata(corners, [], ConvexHull(corners).simplices.tolist())
    body = bpy.data.objects.new("Hull", mesh)
    bpy.context.collection.objects.link(body)
    bpy.context.view_layer.objects.active = body
    _paint(colour)


def _ball(centre: Vector, radii: Vector, colour: Vector) -> None:
    bpy.ops.mesh.primitive_uv_sphere_add(location=centre, scale=radii)
    _paint(colour)


def _box(centre: Vector, sides: Vector, colour: Vector) -> None:
    bpy.ops.mesh.primitive_cube_add(size=1, location=centre, scale=sides)
    _paint(colour)


def _paint(colour: Vector) -> None:
    material = bpy.data.materials.new("Paint")
    compat.node_tree(material).nodes["Principled BSDF"].inputs["Base Color"].default_value = (*colour, 1)
    bpy.context.object.data.materials.append(material)
