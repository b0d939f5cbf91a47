"""Using, saving and deleting the panel's presets."""

import bpy
from bpy.props import StringProperty

from ..properties import presets
from ..properties.settings import copy_to, to_settings
from .guard import Guarded


class _Preset(Guarded):
    __annotations__ = {"name": StringProperty(name="Name", description="The preset's name", options={"SKIP_SAVE"})}


class UsePreset(_Preset, bpy.types.Operator):
    """Set the panel from this preset"""

    bl_idname = "resembrick.use_preset"
    bl_label = "Use Preset"

    def run(self, context: bpy.types.Context) -> None:
        copy_to(context.scene.resembrick, presets.load(self.name))


class SavePreset(_Preset, bpy.types.Operator):
    """Keep the panel's settings under a name, for any file"""

    bl_idname = "resembrick.save_preset"
    bl_label = "Save Preset"

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: bpy.types.Context) -> None:
        self.report({"INFO"}, f"Saved the preset '{presets.save(self.name, to_settings(context.scene.resembrick))}'")


class DeletePreset(_Preset, bpy.types.Operator):
    """Delete this preset"""

    bl_idname = "resembrick.delete_preset"
    bl_label = "Delete Preset"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, _context: bpy.types.Context) -> None:
        presets.delete(self.name)


CLASSES = (UsePreset, SavePreset, DeletePreset)
