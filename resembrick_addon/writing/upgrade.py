"""Bringing what earlier releases stored in a .blend up to date. Nothing that shows or is exported changes."""

import bpy

from ..storage.models import STORAGE_VERSION, is_writable, renew_document
from ..storage.points import has_points, kinds_of, templates_of
from ..storage.sources import ensure_uid, follow_link, is_covered, point_link
from .points import write_kinds
from .templates import conceal, is_template


def upgrade_model(holder: bpy.types.Object) -> None:
    """Storage 1 to 2. The places and the grid are written when the model is next settled."""
    data = holder.resembrick
    if data.version >= STORAGE_VERSION or not is_writable(holder):
        return
    if has_points(holder) and is_writable(holder.data) and (kinds := kinds_of(holder)):
        write_kinds(holder.data, kinds)
    for template in templates_of(data.kinds):
        if is_template(template) and is_writable(template):
            conceal(template)
    for link in data.sources:
        source = follow_link(link)
        if source is not None and not is_covered(source) and _was_covered(source, link.rendered):
            source.resembrick.is_covered, source.resembrick.was_rendered = True, link.rendered
        point_link(link, source)
    ensure_uid(holder)
    data.version = STORAGE_VERSION
    renew_document(holder)


def upgrade_scene(scene: bpy.types.Scene) -> None:
    """A backdrop that the user chose before there was an automatic one stays chosen."""
    studio = scene.resembrick.studio
    if is_writable(scene) and studio.is_property_set("backdrop") and not studio.is_property_set("auto_backdrop"):
        studio.auto_backdrop = False


def _was_covered(source: bpy.types.Object, was_rendered: bool) -> bool:
    if was_rendered and not source.library:
        return bool(source.hide_render)
    return bpy.context.view_layer.objects.get(source.name) == source and source.hide_get()
