"""The user's own presets, in Blender's folder for them."""

from pathlib import Path

import bpy

from ..core_import import core

_LONGEST_NAME = 80
_BARRED_FROM_FILE_NAMES = '/\\:*?"<>|'


def folder() -> Path:
    return Path(bpy.utils.user_resource("SCRIPTS")) / core.exchange.presets.WITHIN_SCRIPTS


def own_names() -> list[str]:
    return sorted((path.stem for path in folder().glob("*.json")), key=str.casefold)


def load(name: str) -> core.Settings:
    return core.exchange.presets.find_preset(name, [folder()])


def save(name: str, settings: core.Settings) -> str:
    """Returns the name as it could be stored."""
    letters = ["-" if letter in _BARRED_FROM_FILE_NAMES else letter for letter in core.base.files.one_line(name)]
    name = "".join(letters[:_LONGEST_NAME]).strip(" .")
    if not name:
        raise core.InputError("the preset has no name; give it one")
    core.base.files.prepare_folder(folder())
    core.base.files.write_whole({_path(name): core.exchange.presets.encode_preset(settings)})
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
