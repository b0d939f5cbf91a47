"""Taking the window to a studio and back.

A render shows only in a window whose scene is the one that was rendered, so Render has to go there too.
"""

import math

import bpy
import numpy as np
from mathutils import Vector

from ..core_import import core
from ..storage.points import current_grid

# On the studio: the 3D view as it was before the visit.
_VIEW_KEY = "resembrick_view"


def enter(context: bpy.types.Context, studio: bpy.types.Scene) -> None:
    """Show a studio in the window, through its camera."""
    if context.window is None:
        return
    view = _view(context)
    if view is not None and context.window.scene != studio:
        studio[_VIEW_KEY] = {"perspective": view.view_perspective, "rotation": view.view_rotation[:]}
    context.window.scene = studio
    if view is not None:
        view.view_perspective = "CAMERA"


def leave(context: bpy.types.Context, studio: bpy.types.Scene, home: bpy.types.Scene) -> None:
    """Go back to a scene, and to the view that it had."""
    if context.window is None:
        return
    context.window.scene = home
    view, before = _view(context), studio.get(_VIEW_KEY)
    if view is not None and before is not None:
        view.view_perspective, view.view_rotation = before["perspective"], before["rotation"]
    elif view is not None and view.view_perspective == "CAMERA" and home.camera is None:
        view.view_perspective = "PERSP"


def viewport_angle(context: bpy.types.Context, holder: bpy.types.Object) -> tuple[float, float]:
    """The azimuth and elevation, in degrees about a model's own axes, from which the 3D view looks at it."""
    view = _view(context)
    if view is None:
        raise core.InputError("there is no 3D view to take the angle from; choose another angle")
    through_camera = view.view_perspective == "CAMERA" and context.scene.camera is not None
    rotation = context.scene.camera.matrix_world.to_quaternion() if through_camera else view.view_rotation
    to_world = np.array(holder.matrix_world) @ current_grid(holder)
    x, y, z = np.linalg.pinv(to_world[:3, :3]) @ np.array(rotation @ Vector((0, 0, 1)))
    # From straight above, the picture's up is what tells the azimuth.
    if math.hypot(x, y) < 1e-3 * abs(z):
        x, y, _ = np.linalg.pinv(to_world[:3, :3]) @ np.array(rotation @ Vector((0, -1e-3 * np.sign(z), 0)))
    return round(math.degrees(math.atan2(y, x)), 1), round(math.degrees(math.atan2(z, math.hypot(x, y))), 1)


def _view(context: bpy.types.Context) -> bpy.types.RegionView3D | None:
    """The 3D view that the pointer is in, or else the screen's largest."""
    areas = [context.area] if context.area and context.area.type == "VIEW_3D" else getattr(context.screen, "areas", ())
    views = [area for area in areas if area.type == "VIEW_3D"]
    return max(views, key=lambda area: area.width * area.height).spaces.active.region_3d if views else None
