"""What the panels and the preferences share."""

import textwrap

import bpy

from ..core_import import core
from ..jobs.job import Job

_LETTER_PIXELS, _MARGIN_PIXELS = 6.2, 85


def split_layout(panel: bpy.types.Panel) -> bpy.types.UILayout:
    """A panel's layout, with names to the left of their values."""
    panel.layout.use_property_split, panel.layout.use_property_decorate = True, False
    return panel.layout


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str, rows: int = 1) -> None:
    """A label that wraps to the panel's width, where Blender's own would be cut short.

    It takes at least so many rows, so that the buttons below it stay put when its text changes.
    """
    # Without a window the scale is 0.
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - _MARGIN_PIXELS
    lines = textwrap.wrap(text, max(int(pixels / _LETTER_PIXELS), 12))
    column = layout.column(align=True)
    column.scale_y = 0.85
    for index, line in enumerate(lines + [""] * (rows - len(lines))):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def progress_bar(layout: bpy.types.UILayout, job: Job, height: float = 1.6) -> None:
    share, stage = job.progress
    row = layout.row(align=True)
    row.scale_y = height
    row.progress(factor=share, text=core.base.files.sentence(stage))
    row.operator("resembrick.cancel", text="", icon="X")


def fact(layout: bpy.types.UILayout, name: str, value: str) -> None:
    """A read-only value, lined up with the settings."""
    row = layout.split(factor=0.4)
    left = row.row()
    left.alignment = "RIGHT"
    left.label(text=name)
    row.label(text=value, translate=False)
