"""The quick model that stands in a scene while the real one is being made."""

import bpy
import numpy as np
from mathutils import Matrix

from ..core_import import core
from ..storage.points import stored_grid
from ..storage.sources import POINTER_KEY, in_view_layer
from ..writing.model_object import grid_for, new_object, remove_model, show_model


def show_draft(
    context: bpy.types.Context, model: core.BrickModel, sources: list[bpy.types.Object], holder: bpy.types.Object | None
) -> None:
    """Show a draft in place of its sources, or of the model that is being updated."""
    replaced = [holder] if holder else sources
    draft = new_object(context, f"{model.name} Draft", replaced[0])
    draft.resembrick.is_draft = draft.hide_select = draft.hide_render = True
    show_model(draft, [model])
    if holder:
        to_holder = grid_for(holder, model) @ np.linalg.inv(stored_grid(draft))
        draft.matrix_world = holder.matrix_world @ Matrix(to_holder.tolist())
    # A draft's "sources" are what it hides, and what comes back when it goes.
    for member in replaced:
        if member.visible_get() and member.mode == "OBJECT":
            link = draft.resembrick.sources.add()
            link[POINTER_KEY], link.selected = member, member.select_get()
            member.hide_set(True)


def remove_drafts() -> None:
    marked = (member for member in bpy.data.objects if member.is_property_set("resembrick") and not member.library)
    for draft in [member for member in marked if member.resembrick.is_draft]:
        for link in draft.resembrick.sources:
            for member in in_view_layer([link.object] if link.object else []):
                member.hide_set(False)
                member.select_set(link.selected)
        remove_model(draft)


@bpy.app.handlers.persistent
def on_file_changed(*_: object) -> None:
    """A draft must not be saved, nor come back with an undo."""
    remove_drafts()
