"""The Touch Up section: the brush, its colours, and what can be done with selected parts.

Every control is always there, greyed where it does not apply, so that none moves under the pointer.
"""

from collections.abc import Sequence
from typing import Any

import bpy

from ..common.swatches import colour_groups, swatch
from ..core_import import core
from ..properties.catalogue import SOLD_COLOURS
from ..properties.scene import BRUSHES
from ..storage.cache import count_colours, state_of
from ..storage.points import is_animated
from ..viewport import tool
from .base import ModelSubPanel

# A swatch is a square button, 20 pixels wide at a scale of 1; the panel's margins take about two more.
_SWATCH_PIXELS = 20
_MARGIN_SWATCHES = 2.5


class TouchUpPanel(ModelSubPanel, bpy.types.Panel):
    bl_idname = "RESEMBRICK_PT_touch_up"
    bl_label = "Touch Up"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings, state = self.layout, context.scene.resembrick, state_of(context.object)
        layout.enabled = not is_animated(context.object)
        is_brushing = tool.is_active(context)
        row = layout.row(align=True)
        row.scale_y = 1.3
        for key, label, *_ in BRUSHES:
            is_chosen = is_brushing and settings.brush == key
            row.operator("resembrick.use_brush", text=label, depress=is_chosen).brush = key
        done = row.row(align=True)
        done.enabled = is_brushing
        done.operator("resembrick.leave_brush", text="", icon="X")
        self._draw_options(settings, has_selection=bool(state.points.selected.any()) or context.mode != "OBJECT")

        chosen = core.model.catalogue.COLOURS[core.model.catalogue.COLOUR_ROW[settings.edit_colour]]
        row = layout.row(align=True)
        row.label(text=chosen.name if chosen.current else f"{chosen.name} (retired)", icon_value=swatch(chosen))
        row.operator("resembrick.eyedropper", text="", icon="EYEDROPPER", depress=is_brushing and settings.is_sampling)
        # The checked model's colours, so that a stroke in a new one does not shuffle the swatches.
        own = [core.model.catalogue.COLOURS[row] for row in count_colours(state.model.bricks)]
        groups = {"In This Model": [colour for colour in own if colour in SOLD_COLOURS]} | colour_groups()
        for heading, colours in groups.items():
            self._draw_swatches(context, heading, colours)

    def _draw_options(self, settings: Any, *, has_selection: bool) -> None:
        column = self.layout.column()
        row = column.row(align=True)
        row.active = settings.brush in ("PAINT", "ERASE")
        row.prop(settings, "brush_reach", expand=True)
        row = column.row(align=True)
        row.active = settings.brush == "ADD"
        row.prop(settings, "edit_part", text="")
        row.prop(settings, "edit_turned", text="", icon="FILE_REFRESH")
        row.prop(settings, "edit_reversed", text="", icon="ARROW_LEFTRIGHT")
        split = column.split(factor=0.3)
        split.active = settings.brush != "SELECT"
        split.label(text="Mirror")
        split.row(align=True).prop(settings, "brush_mirror", expand=True)
        selection = column.column(align=True)
        selection.operator_menu_enum("resembrick.select_parts", "which", text="Select Parts")
        row = selection.row(align=True)
        row.enabled = has_selection
        row.operator("resembrick.recolour_parts", text="Paint")
        for name in ("split_parts", "merge_parts", "delete_parts"):
            row.operator(f"resembrick.{name}")

    def _draw_swatches(
        self, context: bpy.types.Context, heading: str, colours: Sequence[core.model.catalogue.Colour]
    ) -> None:
        pixels = context.region.width / (context.preferences.system.ui_scale or 1)
        per_row = max(int(pixels / _SWATCH_PIXELS - _MARGIN_SWATCHES), 4)
        column = self.layout.column(align=True)
        title = column.row()
        title.scale_y, title.active = 0.8, False
        title.label(text=heading)
        for start in range(0, len(colours), per_row):
            row = column.row(align=True)
            for colour in colours[start : start + per_row]:
                is_chosen = colour.key == context.scene.resembrick.edit_colour
                look = {"icon_value": swatch(colour), "emboss": is_chosen, "depress": is_chosen}
                row.operator("resembrick.choose_colour", text="", **look).colour = colour.key


CLASSES = (TouchUpPanel,)
