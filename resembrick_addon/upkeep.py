"""Keeping models whole while the user works with Blender's own tools.

Blender has no hook for Apply, Delete, Append or Paste. So after each change, this looks at what changed: it settles
a model whose mesh was transformed, tidies up after objects that have arrived in the scene, and shows the sources of
a model that has left it. Undo records a step before these handlers run, so they run again after undo and redo.
"""

import contextlib
from collections import deque
from collections.abc import Iterable

import bpy
import numpy as np

from .core_import import core
from .properties.first_click import start_panel, start_panels
from .properties.following import follow_active, keep_saved_settings
from .reading.mesh_data import read_array
from .storage import cache
from .storage.models import is_model, is_writable
from .storage.points import has_points, stored_grid
from .storage.sources import cover_sources, is_covered, point_link, renew_uid, sources_of, uid_of, uncover_orphans
from .writing.points import settle
from .writing.templates import is_template
from .writing.upgrade import upgrade_model, upgrade_scene

Array = core.base.arrays.Array
# Blender keeps 32 undo steps unless told otherwise.
_GRIDS_REMEMBERED = 32

# All by `session_uid`: each scene's objects, and each model's own (4, 4) transform and its latest grids.
_members: dict[int, set[int]] = {}
_transforms: dict[int, Array] = {}
_grids: dict[int, deque[Array]] = {}


@bpy.app.handlers.persistent
def on_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if scene != bpy.context.scene:
        return
    if depsgraph.id_type_updated("MESH"):
        cache.forget()
    changes = [(update.id.original, update.is_updated_geometry) for update in depsgraph.updates]
    if depsgraph.id_type_updated("COLLECTION") or depsgraph.id_type_updated("SCENE"):
        _review_members(scene)
    for block, has_new_geometry in changes:
        if isinstance(block, bpy.types.Object) and is_model(block):
            if has_new_geometry:
                _settle(block, _applied_grids(block))
            _transforms[block.session_uid] = np.array(block.matrix_basis)
    start_panel(scene)
    follow_active(bpy.context)


@bpy.app.handlers.persistent
def on_undo(*_: object) -> None:
    cache.forget()
    _review_members(bpy.context.scene)
    uncover_orphans()
    for holder in filter(is_model, bpy.context.scene.objects):
        _settle(holder, _grids.get(holder.session_uid, ()))
        _transforms[holder.session_uid] = np.array(holder.matrix_basis)
    start_panels()
    follow_active(bpy.context)


@bpy.app.handlers.persistent
def on_load(*_: object) -> None:
    cache.forget()
    for remembered in (_members, _transforms, _grids):
        remembered.clear()
    for holder in list(filter(is_model, bpy.data.objects)):
        _take_in(holder)
    for scene in bpy.data.scenes:
        upgrade_scene(scene)
        _members[scene.session_uid] = _member_uids(scene)
    uncover_orphans()
    keep_saved_settings()
    start_panels()


def _take_in(holder: bpy.types.Object) -> None:
    # A model that cannot be read is left as it is; the panel says why.
    with contextlib.suppress(core.ResemBrickError):
        upgrade_model(holder)
    _settle(holder, ())
    _transforms[holder.session_uid] = np.array(holder.matrix_basis)


def _settle(holder: bpy.types.Object, hints: Iterable[Array]) -> None:
    if holder.mode == "EDIT" or not has_points(holder) or not (is_writable(holder) and is_writable(holder.data)):
        return
    with contextlib.suppress(core.ResemBrickError):
        settle(holder, list(hints))
        grid = stored_grid(holder)
        latest = _grids.setdefault(holder.session_uid, deque(maxlen=_GRIDS_REMEMBERED))
        if not latest or not np.array_equal(latest[0], grid):
            latest.appendleft(grid)


def _applied_grids(holder: bpy.types.Object) -> list[Array]:
    """The grid that the model would have if what its transform just lost went into its mesh, as with Apply."""
    before = _transforms.get(holder.session_uid)
    now = np.array(holder.matrix_basis)
    if before is None or np.array_equal(before, now):
        return []
    with contextlib.suppress(core.ResemBrickError):
        return [np.linalg.pinv(now) @ before @ stored_grid(holder)]
    return []


def _member_uids(scene: bpy.types.Scene) -> set[int]:
    return set(read_array(scene.objects, "session_uid", np.int32).tolist())


def _review_members(scene: bpy.types.Scene) -> None:
    before, now = _members.get(scene.session_uid, set()), _member_uids(scene)
    if now == before:
        return
    _members[scene.session_uid] = now
    arrivals = [member for member in scene.objects if member.session_uid not in before]
    models = list(filter(is_model, arrivals))
    for holder in models:
        _take_in(holder)
    _separate_copies(scene, arrivals, models)
    for holder in models:
        # Whether an object is hidden is not appended with it.
        if any(is_covered(source) and source.session_uid not in before for source in sources_of(holder)):
            cover_sources(holder)
    _unlink_templates(scene, list(filter(is_template, arrivals)))
    uncover_orphans()


def _separate_copies(scene: bpy.types.Scene, arrivals: list[bpy.types.Object], models: list[bpy.types.Object]) -> None:
    """Give a copy an id of its own. Models that were copied with their sources stand in for the copies."""
    marked = [member for member in arrivals if uid_of(member) and is_writable(member)]
    if not marked:
        return
    taken = {uid_of(member) for member in set(scene.objects) - set(marked)}
    # The lower number is the older object.
    for member in sorted(marked, key=lambda member: member.session_uid):
        uid = uid_of(member)
        if uid in taken:
            renew_uid(member)
            for link in (link for holder in models for link in holder.resembrick.sources if link.uid == uid):
                point_link(link, member)
        taken.add(uid)


def _unlink_templates(scene: bpy.types.Scene, templates: list[bpy.types.Object]) -> None:
    """Take out of the scene the templates that Append or Paste put there, and the collection made for them."""
    if not templates:
        return
    own = {holder.resembrick.kinds for holder in bpy.data.objects if is_model(holder)}
    homes = [home for home in (scene.collection, *scene.collection.children_recursive) if is_writable(home)]
    for home in homes:
        for child in own.intersection(home.children):
            home.children.unlink(child)
    for home in homes:
        strays = [] if home in own else [template for template in templates if home in template.users_collection]
        for template in strays:
            home.objects.unlink(template)
        if strays and home.name.startswith("Appended Data") and not home.objects and not home.children:
            bpy.data.collections.remove(home)
