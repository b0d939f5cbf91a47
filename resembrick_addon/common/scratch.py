"""Work in the open file that must leave no trace."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

_KINDS = (
    "actions", "armatures", "cameras", "collections", "curves", "images", "lights", "materials", "meshes",
    "node_groups", "objects", "scenes", "texts", "textures", "worlds",
)  # fmt: skip


@contextmanager
def scratch_data(*, keep_on_success: bool = False) -> Iterator[None]:
    """Remove all the data that is made meanwhile; with `keep_on_success`, only if the work fails."""
    before = {block.session_uid for block in _blocks()}
    done = False
    try:
        yield
        done = True
    finally:
        if not (done and keep_on_success):
            bpy.data.batch_remove([block for block in _blocks() if block.session_uid not in before])


def _blocks() -> list[bpy.types.ID]:
    return [block for kind in _KINDS for block in getattr(bpy.data, kind)]
