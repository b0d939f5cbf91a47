"""Selecting a model's parts, and editing them. A part is selected when its point is, so edit mode's tools serve too."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, IntVectorProperty

from ..core_import import core
from ..jobs.file_jobs import CheckJob, show_checked
from ..properties.catalogue import COLOUR_ITEMS, PART_ITEMS
from ..reading.selection import model_in_hand
from ..storage import cache
from ..storage.grid import transformed
from ..storage.models import checked_model, require_writable
from ..storage.points import CELL_STUDS, Points, edited_model, is_animated, read_points
from ..viewport import tool
from ..writing.model_object import show_edit, to_object_mode
from .guard import Guarded, report_verdict
from .modal import Modal

Array = core.base.arrays.Array
_SELECTIONS = (
    ("NONE", "None", "Select no part"),
    ("ALL", "All", "Select every part"),
    ("COLOUR", "Same Colour", "Select all the parts in the colours of those selected"),
    ("LAYER", "Same Layer", "Select all the parts that start at the heights of those selected"),
)


def editable(context: bpy.types.Context) -> tuple[bpy.types.Object, Points]:
    """The model to touch up, and its points."""
    holder = model_in_hand(context)
    require_writable(holder)
    if is_animated(holder):
        raise core.InputError("an animated model cannot be touched up; brickify the one frame")
    return holder, read_points(holder)


def select_parts(context: bpy.types.Context, holder: bpy.types.Object, selected: Array) -> None:
    to_object_mode(context)
    holder.data.vertices.foreach_set("select", selected)
    holder.data.update()
    cache.forget()


def _colour_property() -> Any:
    description = "The panel's colour if not given"
    return EnumProperty(
        name="Colour", description=description, items=COLOUR_ITEMS, default="red", options={"SKIP_SAVE"}
    )


class _Edit(Guarded, bpy.types.Operator):
    needs_selection = True

    def edit(
        self, context: bpy.types.Context, points: Points, only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> None:
        holder, points = editable(context)
        if self.needs_selection and not points.selected.any():
            raise core.InputError("no part is selected; choose Select under Touch Up, and click some")
        edited = self.edit(context, points, not checked_model(holder).settings.looks_only)
        # Edit mode's undo would not cover the collection of parts, which an edit may add to.
        to_object_mode(context)
        show_edit(holder, *edited)

    def chosen(self, context: bpy.types.Context, name: str) -> Any:
        """One of the operator's properties, or else the panel's."""
        is_set = self.properties.is_property_set(name)
        return getattr(self, name) if is_set else getattr(context.scene.resembrick, f"edit_{name}")


class Recolour(_Edit):
    """Give the selected parts this colour. A part that is not made in it becomes smaller ones that are"""

    bl_idname = "resembrick.recolour_parts"
    bl_label = "Recolour"
    __annotations__ = {"colour": _colour_property()}

    def edit(
        self, context: bpy.types.Context, points: Points, only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        colour = core.model.catalogue.COLOUR_ROW[self.chosen(context, "colour")]
        return core.layout.editing.recolour(points.bricks, points.selected, colour, only_made=only_made)


class Delete(_Edit):
    """Delete the selected parts"""

    bl_idname = "resembrick.delete_parts"
    bl_label = "Delete"

    def edit(
        self, _context: bpy.types.Context, points: Points, _only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        return core.layout.editing.delete(points.bricks, points.selected)


class Split(_Edit):
    """Cut each selected part in two across its length"""

    bl_idname = "resembrick.split_parts"
    bl_label = "Split"

    def edit(
        self, _context: bpy.types.Context, points: Points, only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        return core.layout.editing.split(points.bricks, points.selected, only_made=only_made)


class Merge(_Edit):
    """Replace the selected parts with fewer that fill the same place"""

    bl_idname = "resembrick.merge_parts"
    bl_label = "Merge"

    def edit(
        self, _context: bpy.types.Context, points: Points, only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        return core.layout.editing.merge(points.bricks, points.selected, only_made=only_made)


class Add(_Edit):
    """Add this part on top of the selected one, or at the 3D cursor if none is selected"""

    bl_idname = "resembrick.add_part"
    bl_label = "Add"
    needs_selection = False
    __annotations__ = {
        "colour": _colour_property(),
        "part": EnumProperty(
            name="Part",
            description="The panel's if not given",
            items=PART_ITEMS,
            default="brick-1x2",
            options={"SKIP_SAVE"},
        ),
        "turned": BoolProperty(name="Turned", description="Lay its length along Y", options={"SKIP_SAVE"}),
        "reversed": BoolProperty(name="Reversed", description="Turn it by half a turn more", options={"SKIP_SAVE"}),
        "cell": IntVectorProperty(
            name="Cell", description="Its lowest corner: studs, studs, plates", options={"SKIP_SAVE"}
        ),
    }

    def edit(
        self, context: bpy.types.Context, points: Points, only_made: bool
    ) -> tuple[core.model.result.Bricks, Array]:
        part = core.model.catalogue.PART_ROW[self.chosen(context, "part")]
        colour = core.model.catalogue.COLOUR_ROW[self.chosen(context, "colour")]
        turn = int(self.chosen(context, "turned")) + 2 * int(self.chosen(context, "reversed"))
        if self.properties.is_property_set("cell"):
            places = np.array([self.cell])
        elif points.selected.any():
            added = core.layout.editing.single(part, np.zeros(3, dtype=int), turn, colour)
            places = core.layout.editing.places_on(points.bricks[points.selected][-1:], added)
        else:
            to_studs = np.linalg.pinv(np.array(model_in_hand(context).matrix_world) @ points.grid)
            cursor = transformed(to_studs, np.array(context.scene.cursor.location))
            # A cursor that was set on a part's top lies within rounding of that height, on either side.
            places = np.floor(cursor / CELL_STUDS + (0, 0, 0.4)).astype(int)[None]
        return core.layout.editing.add(points.bricks, part, colour, places, turn, only_made=only_made)


class Select(Guarded, bpy.types.Operator):
    """Change which parts are selected"""

    bl_idname = "resembrick.select_parts"
    bl_label = "Select Parts"
    __annotations__ = {"which": EnumProperty(name="Which", description="The parts to select", items=_SELECTIONS)}

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        """With parts selected, the Delete key must mean them; the tool sees to that."""
        status = self.execute(context)
        if "FINISHED" in status and self.which != "NONE":
            tool.enter(context, "SELECT")
        return status

    def run(self, context: bpy.types.Context) -> None:
        holder, points = editable(context)
        trait = points.bricks.colour if self.which == "COLOUR" else points.bricks.cell[:, 2]
        alike = np.isin(trait, trait[points.selected])
        select_parts(
            context, holder, alike if self.which in ("COLOUR", "LAYER") else np.full(len(alike), self.which == "ALL")
        )


class Check(Modal, bpy.types.Operator):
    """Work out again whether the model holds, and put its parts in order of assembly"""

    bl_idname = "resembrick.check"
    bl_label = "Check Again"

    def run(self, context: bpy.types.Context) -> None:
        holder, _ = editable(context)
        checked = core.pipeline.checking.checked_after_edits(edited_model(holder)[0], even_looks_only=True)
        show_checked(context, holder, checked)
        self.finished(checked.report)

    def make_job(self, context: bpy.types.Context) -> CheckJob:
        return CheckJob(editable(context)[0])

    def finished(self, result: core.Report) -> None:
        report_verdict(self, result)


CLASSES = (Select, Recolour, Delete, Split, Merge, Add, Check)
