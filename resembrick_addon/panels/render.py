"""How the active model looks, and rendering it. In a studio, that and the way back are all that shows."""

import bpy

from ..common.widgets import paragraph, split_layout
from ..operators.promo import shot_settings
from ..studio.scene import is_studio, subject_of
from ..studio.shot import MOVING_SHOTS
from .base import ModelSubPanel, SidePanel


def _draw_shot(layout: bpy.types.UILayout, context: bpy.types.Context, set_up_label: str) -> None:
    studio = shot_settings(context.scene)
    row = layout.row(align=True)
    row.scale_y = 1.3
    row.operator("resembrick.render", icon="RENDER_ANIMATION" if studio.shot in MOVING_SHOTS else "RENDER_STILL")
    row.operator("resembrick.studio", text=set_up_label)
    for name in ("shot", "angle", "engine", "view"):
        layout.prop(studio, name)
    backdrop = layout.column(heading="Backdrop")
    backdrop.prop(studio, "transparent")
    colour = backdrop.column()
    colour.active = not studio.transparent
    colour.prop(studio, "auto_backdrop", text="Automatic")
    own = colour.row()
    own.active = not studio.auto_backdrop
    own.prop(studio, "backdrop", text=" ")
    numbers = layout.column(align=True)
    for name in ("width", "height", "samples"):
        numbers.prop(studio, name)
    frames = numbers.row(align=True)
    frames.active = studio.shot in MOVING_SHOTS
    frames.prop(studio, "frames")


class LookPanel(ModelSubPanel, bpy.types.Panel):
    bl_idname = "RESEMBRICK_PT_look"
    bl_label = "Look"

    def draw(self, context: bpy.types.Context) -> None:
        layout = split_layout(self)
        for name in ("gap", "jitter", "show_studs", "quality"):
            layout.prop(context.object.resembrick, name)


class RenderPanel(ModelSubPanel, bpy.types.Panel):
    bl_idname = "RESEMBRICK_PT_render"
    bl_label = "Render"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_shot(split_layout(self), context, "Open Studio")


class StudioPanel(SidePanel, bpy.types.Panel):
    bl_idname = "RESEMBRICK_PT_studio"
    bl_label = "Studio"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_studio(context.scene)

    def draw(self, context: bpy.types.Context) -> None:
        layout = split_layout(self)
        back = layout.row()
        back.scale_y = 1.6
        back.operator("resembrick.leave_studio", icon="BACK")
        if subject_of(context.scene) is None:
            layout.operator("render.render", text="Render", icon="RENDER_STILL")
            paragraph(layout, context, "This studio has only its own copy of the model", "INFO")
        else:
            _draw_shot(layout, context, "Set Up Again")


CLASSES = (LookPanel, RenderPanel, StudioPanel)
