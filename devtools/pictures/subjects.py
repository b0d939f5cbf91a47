"""What the pictures show. Each function adds its objects to an empty scene, and selects them."""

import math
from pathlib import Path

import bpy

from resembrick_addon import compat

from ..sample import write_sample

Vector = tuple[float, float, float]
# In linear RGB.
_PINK, _ORANGE, _BLACK = (0.9, 0.3, 0.5), (0.8, 0.2, 0.01), (0.01, 0.01, 0.01)
_RED, _YELLOW, _BLUE = (0.5, 0.01, 0.01), (0.95, 0.6, 0.01), (0.01, 0.1, 0.4)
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
