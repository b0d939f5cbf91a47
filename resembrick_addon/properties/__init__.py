"""What Blender stores for ResemBrick: `scene.resembrick`, `object.resembrick` and the preferences."""

import bpy
from bpy.props import PointerProperty

from .model import ModelData, SourceLink
from .photos import PhotoSettings
from .scene import SceneSettings
from .studio import StudioSettings

_CLASSES = (StudioSettings, PhotoSettings, SceneSettings, SourceLink, ModelData)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Scene.resembrick = PointerProperty(type=SceneSettings)
    bpy.types.Object.resembrick = PointerProperty(type=ModelData)


def unregister() -> None:
    del bpy.types.Object.resembrick
    del bpy.types.Scene.resembrick
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
