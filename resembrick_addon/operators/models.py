"""Looking after the file's models."""

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty
from mathutils import Matrix

from ..core_import import core
from ..reading.selection import model_in_hand
from ..storage.models import checked_model
from ..storage.points import read_points
from ..storage.sources import cover_sources, in_view_layer, sources_of, uncover_sources
from ..studio.scene import remove_studio, studio_of
from ..writing.look import part_look
from ..writing.model_object import remove_model, select_only, to_object_mode
from ..writing.real import as_mesh, as_objects
from .guard import Guarded

_REAL = (("OBJECTS", "Objects", "One object for each part"), ("JOINED", "Joined Mesh", "One mesh for the whole model"))


class ShowSource(Guarded, bpy.types.Operator):
    """Show the objects that the model was made from, or hide them again"""

    bl_idname = "resembrick.show_source"
    bl_label = "Show Source"
    __annotations__ = {
        "show": BoolProperty(name="Show", description="Off hides them", default=True, options={"SKIP_SAVE"})
    }

    def run(self, context: bpy.types.Context) -> None:
        holder = model_in_hand(context)
        if not sources_of(holder):
            raise core.InputError("this model has no source in the file; it was imported, or its source was deleted")
        if self.show:
            uncover_sources(holder)
        else:
            cover_sources(holder)


class Remove(Guarded, bpy.types.Operator):
    """Delete the model and its studio, and show its source again"""

    bl_idname = "resembrick.remove"
    bl_label = "Remove"

    def run(self, context: bpy.types.Context) -> None:
        holder = model_in_hand(context)
        to_object_mode(context)
        sources, studio = sources_of(holder), studio_of(context.scene, holder)
        if studio is not None:
            remove_studio(studio)
        remove_model(holder)
        for source in in_view_layer(sources):
            source.select_set(True)
            context.view_layer.objects.active = source


class MakeReal(Guarded, bpy.types.Operator):
    """Copy the model to ordinary objects, which export to glTF, FBX and USD with their colours, and hide it"""

    bl_idname = "resembrick.make_real"
    bl_label = "Make Real"
    __annotations__ = {"mode": EnumProperty(name="As", description="What to make", items=_REAL)}

    def run(self, context: bpy.types.Context) -> None:
        holder = model_in_hand(context)
        name, points = f"{checked_model(holder).name} Real", read_points(holder)
        to_object_mode(context)
        make = as_objects if self.mode == "OBJECTS" else as_mesh
        made = make(name, points.bricks, context.scene.collection, part_look(holder))
        context.view_layer.update()
        made.matrix_world = Matrix((np.array(holder.matrix_world) @ points.grid).tolist())
        select_only(context, made)
        for part in made.children:
            part.select_set(True)
        holder.hide_set(True)
        holder.hide_render = True


CLASSES = (ShowSource, Remove, MakeReal)
