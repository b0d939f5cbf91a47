"""What a new model is called: what an artist would call its sources as a whole."""

import re
from collections import Counter

import bpy

from ..storage.models import is_model
from ..storage.sources import ancestors
from .selection import has_shape

# What Blender, exporters and model sites call a root or a collection that nobody named.
_GENERIC = re.compile(
    r"(armature|rig|metarig|skeleton|root|rootnode|gltf_?scenerootnode|sketchfab_\w+|scene|scene collection|world"
    r"|collection|empty|node|group|object|mesh|model|appended data)[\W_\d]*",
    re.IGNORECASE,
)
_FIRST_WORD = re.compile(r"[^\W\d_]{3,}(?=[_ \-])")


def starting_title(sources: list[bpy.types.Object], active: bpy.types.Object | None) -> str:
    """The name of the sources' root, or of their collection, or the word that they start with, or of one of them."""
    lines = [[source, *ancestors(source)] for source in sources]
    roots = [root for root in reversed(lines[0]) if all(root in line for line in lines)]
    for root in roots:
        if _is_named(root) and (root in sources or _are_most_of(sources, root.children_recursive)):
            return str(root.name)
    if len(sources) == 1:
        return str(sources[0].name)
    for collection in sources[0].users_collection:
        has_all = all(collection in source.users_collection for source in sources)
        if has_all and _is_named(collection) and _are_most_of(sources, collection.all_objects):
            return str(collection.name)
    words = Counter(found.group() for source in sources if (found := _FIRST_WORD.match(source.name)))
    for word, count in words.most_common(1):
        # A character's body parts share its name; its swords and shields may be as many again.
        if count >= max(2, len(sources) / 3) and not _GENERIC.fullmatch(word):
            return word
    # After an import or Select All, which member of one family is active is chance.
    if active is not None and active in sources and not roots:
        return str(active.name)
    return str(max(sources, key=lambda source: source.dimensions.length).name)


def _is_named(block: bpy.types.ID) -> bool:
    return _GENERIC.fullmatch(block.name) is None


def _are_most_of(sources: list[bpy.types.Object], members: list[bpy.types.Object]) -> bool:
    """One chair is not called after the room."""
    return 2 * len(sources) >= sum(has_shape(member) and not is_model(member) for member in members)
