"""Work in other processes: batches, the panel's worker, and a Blender of our own. They exchange JSON and arrays."""

import importlib

from . import client

__all__ = ["client"]


def __getattr__(name: str) -> object:
    """`exporting` loads on first use, since it brings scipy."""
    if name != "exporting":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(".exporting", __name__)
