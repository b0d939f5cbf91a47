"""Presets: named sets of settings. The user's own are JSON files, which are read and never run."""

import json
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import InputError, SettingsError
from ..base.files import listed, one_line, read_bytes
from ..model.presets import BUILT_IN, preset_key
from ..model.settings import Settings
from .formats import document

FORMAT = "resembrick-preset"
FORMAT_VERSION = 1
SCRIPTS_VARIABLE = "BLENDER_USER_SCRIPTS"
"""Blender's own variable for the user's scripts folder."""
WITHIN_SCRIPTS = Path("presets", "resembrick")
"""Presets lie with Blender's own, where they outlive an update or a reinstall of the extension."""


def load_preset(name: str | os.PathLike[str]) -> Settings:
    """The settings of a preset.

    Args:
        name: A preset saved in Blender's panel, a built-in one such as `keepsake`, or the path of a preset's
            .json file. Letter case does not matter, and a hyphen may stand for a space.

    Raises:
        ResemBrickError: If there is no such preset, or its file cannot be used.
    """
    name = os.fspath(name)
    if name.lower().endswith(".json"):
        return read_preset(Path(name))
    return find_preset(name, _blender_folders())


def find_preset(name: str, folders: Sequence[Path]) -> Settings:
    """A preset by name, from the first folder that has it. The user's own hides a built-in one of the same name."""
    own = [path for folder in folders for path in sorted(folder.glob("*.json"))]
    built_in = [title for title in BUILT_IN if preset_key(title) == preset_key(name)]
    # Two files may differ in letter case alone, so an exact name goes first.
    files = [path for path in own if path.stem == name]
    if name not in BUILT_IN:
        files += [path for path in own if preset_key(path.stem) == preset_key(name)]
    if files:
        return read_preset(files[0])
    if built_in:
        return Settings(**BUILT_IN[built_in[0]])
    known = dict.fromkeys(preset_key(title) for title in [*BUILT_IN, *(path.stem for path in own)])
    raise SettingsError(f"there is no preset '{one_line(name)}'; choose from {listed(known)}")


def read_preset(path: Path) -> Settings:
    name = path.stem
    try:
        data = read_bytes(path)
    except InputError as error:
        raise InputError(f"the preset {one_line(str(path))}: {error}") from None
    try:
        stored = document.parse(data)
        if not document.has_format(stored, FORMAT):
            raise InputError(f"'{name}' is not a ResemBrick preset; choose another")
        if stored["version"].number(low=1) > FORMAT_VERSION:
            raise InputError(f"the preset '{name}' is from a later ResemBrick; update ResemBrick to use it")
        settings, later = document.settings_from(stored["settings"])
    except document.DamageError as error:
        raise InputError(f"the preset '{name}' is damaged: {error}; delete it and save it again") from None
    # A preset is nothing but its settings, so with a default in place of one it would make another model.
    if later:
        values = " and ".join(later)
        raise InputError(f"in the preset '{name}', {values}, from a later ResemBrick; update ResemBrick to use it")
    return settings


def encode_preset(settings: Settings) -> bytes:
    stored = {"format": FORMAT, "version": FORMAT_VERSION, "settings": vars(settings)}
    return json.dumps(stored, indent=1).encode()


def _blender_folders() -> list[Path]:
    """Where the panel saves presets, found without Blender. The newest Blender's folder is first."""
    if scripts := os.environ.get(SCRIPTS_VARIABLE):
        return [Path(scripts) / WITHIN_SCRIPTS]
    if resources := os.environ.get("BLENDER_USER_RESOURCES"):
        return [Path(resources, "scripts") / WITHIN_SCRIPTS]
    releases = [path for path in _blender_home().glob("*") if re.fullmatch(r"[0-9]+\.[0-9]+", path.name)]
    releases.sort(key=lambda path: [int(number) for number in path.name.split(".")], reverse=True)
    return [release / "scripts" / WITHIN_SCRIPTS for release in releases]


def _blender_home() -> Path:
    """The folder in which Blender keeps a folder of the user's files for each of its releases."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home raises an error for a user with no home.
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or home / "AppData/Roaming", "Blender Foundation", "Blender")
    if sys.platform == "darwin":
        return home / "Library/Application Support/Blender"
    return Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "blender")
