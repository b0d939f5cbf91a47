"""The template objects that a model's nodes pick from: one for each kind of part, in a collection outside any scene.

They are derived from the mesh's table of kinds, and are made again if they were deleted or changed.
"""

import bpy

from ..core_import import core
from ..storage.points import COLOUR_KEY, PART_KEY, Kind, templates_of
from .instancer import own_tree, tree_of
from .part_meshes import PartLook, part_mesh
from .plastic import plastic


def is_template(candidate: bpy.types.Object) -> bool:
    return PART_KEY in candidate and COLOUR_KEY in candidate


def conceal(template: bpy.types.Object) -> None:
    """Append and Paste put every object that a model uses into the scene, where this one must not show.

    Hiding it would hide its instances in the viewport too. The nodes ignore its scale.
    """
    template.scale = (0, 0, 0)


def has_templates(holder: bpy.types.Object, kinds: list[Kind]) -> bool:
    templates = templates_of(holder.resembrick.kinds)
    return len(templates) >= len(kinds) and _agree(templates, kinds)


def provide_templates(holder: bpy.types.Object, kinds: list[Kind], look: PartLook) -> None:
    """Give a model a template for each kind, with the meshes of a look. Those that it has keep their materials."""
    old = holder.resembrick.kinds
    templates = templates_of(old) if _agree(templates_of(old), kinds) else []
    meshes_by_part = {part: part_mesh(core.model.catalogue.PARTS[part], look) for part in {part for part, _ in kinds}}
    meshes = [meshes_by_part[part] for part, _ in kinds]
    former_meshes = [template.data for template in templates[: len(kinds)]]
    if former_meshes != meshes:
        if not templates or old.library or _is_shared(holder):
            holder.resembrick.kinds = bpy.data.collections.new(f"{holder.name} Parts")
            templates = [template.copy() for template in templates[: len(kinds)]]
        _fill(holder.resembrick.kinds, templates, kinds, meshes)
        _remove_unused(set(former_meshes))
    _point_nodes_at(holder)
    if old is not None:
        discard_templates(old)


def discard_templates(collection: bpy.types.Collection) -> None:
    """Remove templates with the meshes and materials that only they use, unless a model still has them."""
    if collection.users:
        return
    templates = [template for template in collection.objects if is_template(template)]
    meshes = {template.data for template in templates}
    materials = {slot.material for template in templates for slot in template.material_slots}
    bpy.data.batch_remove([*templates, collection])
    _remove_unused(meshes | materials)


def _agree(templates: list[bpy.types.Object], kinds: list[Kind]) -> bool:
    """Whether each template is the part and colour of its kind, as far as both lists go."""
    return all(
        template.get(PART_KEY) == core.model.catalogue.PARTS[part].key
        and template.get(COLOUR_KEY) == core.model.catalogue.COLOURS[colour].key
        for template, (part, colour) in zip(templates, kinds, strict=False)
    )


def _remove_unused(blocks: set[bpy.types.ID | None]) -> None:
    bpy.data.batch_remove([block for block in blocks if block is not None and not block.users])


def _is_shared(holder: bpy.types.Object) -> bool:
    others = (other for other in bpy.data.objects if other != holder and other.is_property_set("resembrick"))
    return any(other.resembrick.kinds == holder.resembrick.kinds for other in others)


def _fill(
    collection: bpy.types.Collection, templates: list[bpy.types.Object], kinds: list[Kind], meshes: list[bpy.types.Mesh]
) -> None:
    for index, (kind, mesh) in enumerate(zip(kinds, meshes, strict=True)):
        template = templates[index] if index < len(templates) else _new_template(index, kind, mesh)
        if template.data != mesh:
            template.data = mesh
        if template.name not in collection.objects:
            collection.objects.link(template)


def _new_template(index: int, kind: Kind, mesh: bpy.types.Mesh) -> bpy.types.Object:
    part, colour = core.model.catalogue.PARTS[kind[0]], core.model.catalogue.COLOURS[kind[1]]
    # The nodes pick templates in order of name.
    template = bpy.data.objects.new(f"{index:04} {part.name} {colour.name}", mesh)
    template[PART_KEY], template[COLOUR_KEY] = part.key, colour.key
    template.material_slots[0].link = "OBJECT"
    template.material_slots[0].material = plastic(colour)
    conceal(template)
    return template


def _point_nodes_at(holder: bpy.types.Object) -> None:
    socket = _collection_socket(tree_of(holder))
    if socket is not None and socket.default_value != holder.resembrick.kinds:
        own_socket = _collection_socket(own_tree(holder))
        if own_socket is not None:
            own_socket.default_value = holder.resembrick.kinds


def _collection_socket(tree: bpy.types.NodeTree | None) -> bpy.types.NodeSocket | None:
    nodes = tree.nodes if tree else ()
    return next((node.inputs[0] for node in nodes if node.bl_idname == "GeometryNodeCollectionInfo"), None)
