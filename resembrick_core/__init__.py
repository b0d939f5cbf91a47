"""ResemBrick's core: meshes in, checked brick models out. It needs no Blender.

The names in `__all__` are the public ones; `docs/python.md` describes them.
"""

import importlib
from typing import TYPE_CHECKING

from .base.errors import InputError, OutputError, ResemBrickError, SettingsError
from .base.lazy import load_on_first_use
from .base.version import VERSION as __version__
from .model.settings import Settings
from .photos.options import Capture

if TYPE_CHECKING:
    from . import base, cli, exchange, geometry, jobs, layout, model, photos, pipeline
    from .exchange.formats import load, save
    from .exchange.presets import load_preset
    from .jobs.batch import Outcome, convert
    from .model.result import BrickModel, Report
    from .photos.result import Reconstruction
    from .photos.running import reconstruct
    from .pipeline.sources import brickify

__all__ = [
    "BrickModel",
    "Capture",
    "InputError",
    "Outcome",
    "OutputError",
    "Reconstruction",
    "Report",
    "ResemBrickError",
    "Settings",
    "SettingsError",
    "__version__",
    "brickify",
    "convert",
    "load",
    "load_preset",
    "reconstruct",
    "save",
]
# These, and the sub-modules, load on first use, so that neither Blender's start nor `--help` waits for scipy.
_LATE = {
    "BrickModel": "model.result",
    "Outcome": "jobs.batch",
    "Reconstruction": "photos.result",
    "Report": "model.result",
    "brickify": "pipeline.sources",
    "convert": "jobs.batch",
    "load": "exchange.formats",
    "load_preset": "exchange.presets",
    "reconstruct": "photos.running",
    "save": "exchange.formats",
}


def _load(name: str) -> object:
    if name in _LATE:
        return getattr(importlib.import_module(f".{_LATE[name]}", __name__), name)
    return load_on_first_use(__name__)(name)


# Hidden from mypy, which would otherwise accept any name.
if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})
