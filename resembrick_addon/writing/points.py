"""Writing a model's parts to a mesh, as `storage.points` reads them."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..core_import import core
from ..storage.grid import scaling, transformed
from ..storage.models import checked_model
from ..storage.points import (
    AXES,
    FRAME,
    GRID_KEY,
    KIND,
    KINDS_KEY,
    PLACE,
    STEP,
    TURN,
    Kind,
    fitted_points,
    foot_points,
    frames_of,
    kinds_of,
    mesh_points,
)
from .instancer import MODIFIER, carry_animation, follows_grid, instancer, tree_of
from .look import apply_look
from .templates import has_templates

Array = core.base.arrays.Array


def points_mesh(name: str, bricks: core.model.result.Bricks, grid: Array, known: Sequence[Kind] = ()) -> bpy.types.Mesh:
    """A new mesh of parts on a (4, 4) grid. Kinds that are already known keep their numbers, and so their templates."""
    colour_count = len(core.model.catalogue.COLOURS)
    pairs, pair_of_part = np.unique(bricks.part * colour_count + bricks.colour, return_inverse=True)
    used = [divmod(pair, colour_count) for pair in pairs.tolist()]
    kinds = [*known, *(kind for kind in used if kind not in known)]
    places = foot_points(bricks)
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(bricks))
    mesh.vertices.foreach_set("co", transformed(grid, places).astype(np.float32).ravel())
    mesh.vertices.foreach_set("select", np.zeros(len(bricks), dtype=bool))
    _set_integers(mesh, KIND, np.array([kinds.index(kind) for kind in used])[pair_of_part])
    _set_integers(mesh, TURN, bricks.turn)
    _set_integers(mesh, STEP, bricks.step)
    write_kinds(mesh, kinds)
    _write_grid(mesh, grid, places)
    return mesh


def write_frames(mesh: bpy.types.Mesh, frames: Array) -> None:
    """Say in which of (n,) frames each point shows."""
    _set_integers(mesh, FRAME, frames)


def write_kinds(mesh: bpy.types.Mesh, kinds: Sequence[Kind]) -> None:
    parts, colours = core.model.catalogue.PARTS, core.model.catalogue.COLOURS
    mesh[KINDS_KEY] = ";".join(f"{parts[part].key} {colours[colour].key}" for part, colour in kinds)


def settle(holder: bpy.types.Object, hints: Sequence[Array] = ()) -> None:
    """Write the grid and the places that the points have now, so that parts turn and scale with an applied transform.

    Nothing is written if nothing moved, since writing makes Blender call the handlers again.
    """
    stored, fitted = mesh_points(holder), fitted_points(holder, hints)
    is_current = np.array_equal(stored.grid, fitted.grid) and np.array_equal(stored.places, fitted.places)
    if not is_current or PLACE not in holder.data.attributes:
        _write_grid(holder.data, fitted.grid, fitted.places)
        holder.data.update()
    if not has_templates(holder, kinds_of(holder)):
        apply_look(holder)
    # Nodes of storage 1 stay for as long as they show the model rightly, since the user may have changed them.
    tree, stud = tree_of(holder), checked_model(holder).stud
    if tree is None or follows_grid(tree) or np.allclose(fitted.grid, scaling(stud), rtol=1e-5, atol=1e-5 * stud):
        return
    frames = None if fitted.frame is None else frames_of(holder)
    holder.modifiers[MODIFIER].node_group = instancer(holder.name, holder.resembrick.kinds, stud, frames)
    carry_animation(tree, tree_of(holder))
    if not tree.users:
        bpy.data.node_groups.remove(tree)
    apply_look(holder)


def _write_grid(mesh: bpy.types.Mesh, grid: Array, places: Array) -> None:
    mesh[GRID_KEY] = grid.ravel().tolist()
    _set_vectors(mesh, PLACE, places)
    for column, name in enumerate(AXES):
        _set_vectors(mesh, name, np.broadcast_to(grid[:3, column], places.shape))


def _set_integers(mesh: bpy.types.Mesh, name: str, values: Array) -> None:
    mesh.attributes.new(name, "INT", "POINT").data.foreach_set("value", values.astype(np.int32))


def _set_vectors(mesh: bpy.types.Mesh, name: str, values: Array) -> None:
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, "FLOAT_VECTOR", "POINT")
    attribute.data.foreach_set("vector", values.astype(np.float32).ravel())
