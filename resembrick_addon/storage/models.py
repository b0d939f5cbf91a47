"""What makes an object a brick model, its title, and its document: the model as it was last checked."""

import re
from dataclasses import replace
from functools import lru_cache

import bpy
import numpy as np

from ..core_import import core

Array = core.base.arrays.Array
STORAGE_VERSION = 2
# Release 0.1 looks at no storage version, and would misread the points of storage 2. It refuses this document version.
_DOCUMENT_VERSION = 2
_NAME_ENDING = " Bricks"
_DUPLICATE_NUMBER = re.compile(r"\.\d{3,}$")
# Blender 4 cuts a name at 63 bytes, and at 59 to make room for a duplicate's number. A letter has up to 4.
_SHORTEST_CUT_NAME = 56


def is_model(candidate: bpy.types.Object | None) -> bool:
    """Whether an object is a brick model, and not the passing draft of one."""
    if candidate is None or not candidate.is_property_set("resembrick"):
        return False
    return candidate.resembrick.is_property_set("document") and not candidate.resembrick.is_draft


def is_writable(block: bpy.types.ID) -> bool:
    """Whether changes to some data are saved with this file."""
    return block.library is None and block.override_library is None


def require_writable(holder: bpy.types.Object) -> None:
    if not is_writable(holder):
        raise core.InputError("this model is linked from another file; change it there, or make it local")


def checked_model(holder: bpy.types.Object) -> core.BrickModel:
    """The model as it was when it was last checked, under the title that it has now."""
    if holder.resembrick.version > STORAGE_VERSION:
        raise core.InputError("this model is from a later ResemBrick; update to work on it")
    model = _decode(holder.resembrick.document)
    return replace(model, name=_title(holder.name, model.name))


def store_document(holder: bpy.types.Object, model: core.BrickModel) -> None:
    holder.resembrick.document = core.exchange.formats.document.encode(model, least_version=_DOCUMENT_VERSION).decode()


def renew_document(holder: bpy.types.Object) -> None:
    """Store the same model again, as this release writes it."""
    store_document(holder, _decode(holder.resembrick.document))


def object_name(title: str) -> str:
    """What the object of a new model is called."""
    return title + _NAME_ENDING


def studs_to_source(model: core.BrickModel) -> Array:
    """The (4, 4) matrix from studs, counted from the corner of cell (0, 0, 0), to the space of the model's source."""
    rotation = np.reshape(model.rotation, (3, 3))
    matrix = np.eye(4)
    matrix[:3, :3] = rotation * model.stud
    matrix[:3, 3] = rotation @ model.origin
    return matrix


def _title(name: str, stored_title: str) -> str:
    """The stored title while the object has the name that it was given, and otherwise the object's name."""
    given = object_name(stored_title)
    bare = _DUPLICATE_NUMBER.sub("", name)
    was_cut = len(bare.encode()) >= _SHORTEST_CUT_NAME and given.startswith(bare)
    return stored_title if bare == given or was_cut else name


@lru_cache(maxsize=8)
def _decode(document: str) -> core.BrickModel:
    return core.exchange.formats.document.decode(document.encode())
