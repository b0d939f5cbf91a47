"""Choosing, swapping and locking colours with a click."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty

from ..common.swatches import colour_groups, describe, swatch
from ..core_import import core
from ..properties.catalogue import COLOUR_ITEMS
from ..properties.following import follow_active
from ..properties.settings import property_values
from ..reading.selection import model_in_hand
from ..storage import cache
from ..storage.models import checked_model, require_writable, store_document
from ..writing.model_object import show_edit, to_object_mode
from .guard import Guarded
from .touch_up import editable

_LISTS = (("only_colours", "Only", "The colours to choose from"), ("lock_colours", "Lock", "The colours to keep"))
# So many named colours make a column of the menu that still fits a small screen.
_MENU_ROWS = 23


def _colour(name: str, description: str) -> Any:
    return EnumProperty(name=name, description=description, items=COLOUR_ITEMS, default="red", options={"SKIP_SAVE"})


def _by_key(key: str) -> core.model.catalogue.Colour:
    return core.model.catalogue.COLOURS[core.model.catalogue.COLOUR_ROW[key]]


def _record(context: bpy.types.Context, holder: bpy.types.Object, model: core.BrickModel, name: str) -> None:
    """Store a model in which one setting has changed, and show that setting in the panel."""
    store_document(holder, model)
    cache.forget()
    if holder == context.view_layer.objects.active and holder.resembrick.sources:
        follow_active(context)
        setattr(context.scene.resembrick, name, property_values(model.settings)[name])


class ChooseColour(Guarded, bpy.types.Operator):
    """Paint and add in this colour"""

    bl_idname = "resembrick.choose_colour"
    bl_label = "Choose Colour"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    __annotations__ = {"colour": _colour("Colour", "The brush's colour")}

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: Any) -> str:
        return describe(_by_key(properties.colour))

    def run(self, context: bpy.types.Context) -> None:
        context.scene.resembrick.edit_colour = self.colour


class SwapColour(Guarded, bpy.types.Operator):
    """Use another colour wherever this one is. Update keeps the swap"""

    bl_idname = "resembrick.swap_colour"
    bl_label = "Swap Colour"
    __annotations__ = {"old": _colour("Old", "The colour to replace"), "new": _colour("New", "The colour to use")}

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if self.properties.is_property_set("new"):
            return self.execute(context)
        # The menu is drawn after this operator is gone.
        old = str(self.old)
        context.window_manager.popup_menu(
            lambda menu, _context: draw_swaps(menu.layout, old), title=f"Swap {_by_key(old).name} For"
        )
        return {"INTERFACE"}

    def run(self, context: bpy.types.Context) -> None:
        holder, points = editable(context)
        model, new = checked_model(holder), core.model.catalogue.COLOUR_ROW[self.new]
        chosen = points.bricks.colour == core.model.catalogue.COLOUR_ROW[self.old]
        if not chosen.any():
            raise core.InputError(f"the model has no {_by_key(self.old).name} part; choose one of its colours")
        settings = core.layout.editing.with_swap(model.settings, self.old, self.new)
        # A swap that Update would refuse is refused now.
        core.model.stock.colours_for(replace(settings, inventory=None))
        core.model.stock.base_colour_of(settings)
        try:
            bricks, _ = core.layout.editing.recolour(points.bricks, chosen, new, only_made=not settings.looks_only)
        except core.InputError as error:
            if not holder.resembrick.sources:
                raise
            cause = str(error).partition(";")[0]
            cure = f"type {self.old}={self.new} in Swap under Palette, and Update will choose other parts"
            raise core.InputError(f"{cause}; {cure}") from None
        swapped = replace(model, settings=settings)
        is_same_layout = bricks.same_as(replace(model.bricks, colour=bricks.colour))
        if is_same_layout and points.bricks.same_as(model.bricks) and not settings.inventory:
            # No part has moved, so the verdict and the steps still hold.
            report = replace(model.report, colours=core.layout.editing.colour_count(bricks, has_base=settings.has_base))
            swapped = replace(swapped, bricks=bricks, report=report)
        to_object_mode(context)
        show_edit(holder, bricks, np.zeros(len(bricks), dtype=bool))
        _record(context, holder, swapped, "swap_colours")


def draw_swaps(layout: bpy.types.UILayout, old: str) -> None:
    """The menu of colours that can take another's place."""
    columns = layout.row()
    for heading, colours in colour_groups().items():
        # Clear colours are for glass and stands; the palette has none to swap in.
        solid = [colour for colour in colours if not colour.clear]
        for start in range(0, len(solid), _MENU_ROWS):
            column = columns.column()
            column.label(text="" if start else heading)
            for colour in solid[start : start + _MENU_ROWS]:
                button = column.operator(SwapColour.bl_idname, text=colour.name, icon_value=swatch(colour))
                button.old, button.new = old, colour.key


class LockColour(Guarded, bpy.types.Operator):
    """Keep this colour when the model is updated, whatever the limit on colours; or release it"""

    bl_idname = "resembrick.lock_colour"
    bl_label = "Lock Colour"
    __annotations__ = {"colour": _colour("Colour", "The colour to lock or release")}

    def run(self, context: bpy.types.Context) -> None:
        holder = model_in_hand(context)
        require_writable(holder)
        model = checked_model(holder)
        locked = model.settings.lock_colours
        others = tuple(key for key in locked if key != self.colour)
        settings = replace(model.settings, lock_colours=others if self.colour in locked else (*others, self.colour))
        core.model.stock.colours_for(replace(settings, inventory=None))
        _record(context, holder, replace(model, settings=settings), "lock_colours")


class ListColour(Guarded, bpy.types.Operator):
    """Add a colour to this list"""

    bl_idname = "resembrick.list_colour"
    bl_label = "Add Colour"
    bl_property = "colour"
    __annotations__ = {
        "setting": EnumProperty(name="List", description="The list to add to", items=_LISTS),
        "colour": EnumProperty(name="Colour", description="The colour to add", items=COLOUR_ITEMS, default="red"),
    }

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def run(self, context: bpy.types.Context) -> None:
        panel = context.scene.resembrick
        listed = getattr(panel, self.setting).strip(" ,")
        setattr(panel, self.setting, f"{listed}, {self.colour}" if listed else self.colour)


CLASSES = (ChooseColour, SwapColour, LockColour, ListColour)
