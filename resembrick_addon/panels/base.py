"""Where the panels sit, and when they show."""

import bpy

from ..core_import import core
from ..storage.cache import ModelState, state_of
from ..storage.models import is_model
from ..studio.scene import is_studio


class SidePanel:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "ResemBrick"


class HomePanel(SidePanel):
    """A panel that a studio does not show: its model is a copy, and changes to that would be lost."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return not is_studio(context.scene)


class SubPanel(SidePanel):
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012


class ModelSubPanel(SubPanel):
    """A section about the active model, which shows if that can be read."""

    bl_parent_id = "RESEMBRICK_PT_model"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_state(context) is not None


def active_state(context: bpy.types.Context) -> ModelState | None:
    try:
        return state_of(context.object) if is_model(context.object) else None
    except core.ResemBrickError:
        return None
