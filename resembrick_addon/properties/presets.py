"""Named sets of the panel's settings. The user's own are JSON files, which are read and never run."""

import json
from pathlib import Path
from typing import Any

import bpy

from ..core_import import core

FORMAT, FORMAT_VERSION = "resembrick-preset", 1
BUILT_IN: dict[str, dict[str, Any]] = {
    "Desk Model": {},
    "Keepsake": {"size": 14, "parts": "plates", "detail": 0.8},
    "Smooth Sculpture": {"size": 32, "parts": "plates", "tiles": True},
    "Fewest Parts": {"detail": 0.0, "colours": 4},
    "Promo Render": {"size": 100, "looks_only": True, "glass": True},
}


def folder() -> Path:
    """Presets lie with Blender's own, where they outlive an update or a reinstall of the extension."""
    return Path(bpy.utils.user_resource("SCRIPTS"), "presets", "resembrick")


def own_names() -> list[str]:
    return sorted((path.stem for path in folder().glob("*.json")), key=str.casefold)


def load(name: str) -> core.Settings:
    if name in BUILT_IN and name not in own_names():
        return core.Settings(**BUILT_IN[name])
    if name not in own_names():
        raise core.InputError(f"there is no preset '{core.base.files.one_line(name)}'; choose one from the list")
    document = core.exchange.formats.document
    try:
        stored = document.parse(core.base.files.read_bytes(_path(name)))
        if not document.has_format(stored, FORMAT):
            raise core.InputError(f"'{name}' is not a ResemBrick preset; choose another")
        if stored["version"].number(low=1) > FORMAT_VERSION:
            raise core.InputError(f"the preset '{name}' is from a later ResemBrick; update ResemBrick to use it")
        settings, later = document.settings_from(stored["settings"])
    except document.DamageError as error:
        raise core.InputError(f"the preset '{name}' is damaged: {error}; delete it and save it again") from None
    # A preset is nothing but its settings, so with a default in place of one it would make another model.
    if later:
        values = " and ".join(later)
        raise core.InputError(f"in the preset '{name}', {values}, from a later ResemBrick; update ResemBrick to use it")
    return settings


def save(name: str, settings: core.Settings) -> str:
    """Returns the name as it could be stored."""
    name = "".join("-" if letter in '/\\:*?"<>|' else letter for letter in core.base.files.one_line(name))[:80].strip(
        " ."
    )
    if not name:
        raise core.InputError("the preset has no name; give it one")
    core.base.files.prepare_folder(folder())
    stored = {"format": FORMAT, "version": FORMAT_VERSION, "settings": vars(settings)}
    core.base.files.write_whole({_path(name): json.dumps(stored, indent=1).encode()})
    return name


def delete(name: str) -> None:
    if name not in own_names():
        raise core.InputError("only a preset that you saved can be deleted; choose one of those")
    try:
        _path(name).unlink()
    except OSError as error:
        raise core.OutputError(f"cannot delete {_path(name)} ({error.strerror}); check its permissions") from None


def _path(name: str) -> Path:
    return folder() / f"{name}.json"
