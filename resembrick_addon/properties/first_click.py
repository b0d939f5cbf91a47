"""The panel starts on the first click's settings.

They cannot be the properties' defaults: a .blend holds only the values that were set, so a scene from an earlier
release would open with other settings. They are written into each scene in which ResemBrick has not been used.
"""

from dataclasses import replace
from typing import Any

import bpy

from ..core_import import core
from ..storage.models import is_model, is_writable
from .settings import SETTING_NAMES, property_values, to_settings


def start_panel(scene: bpy.types.Scene) -> None:
    """Give a scene's panel its first settings, unless it has a setting or a model already."""
    panel = scene.resembrick
    if not is_writable(scene) or any(map(panel.is_property_set, SETTING_NAMES)):
        return
    if any(map(is_model, scene.objects)):
        # Setting a value, even the default, spares the next call this search.
        panel.auto_size = False
        return
    first = core.model.presets.FIRST_CLICK
    usual = property_values(core.Settings())
    for name, value in property_values(core.Settings(**first)).items():
        if value != usual[name]:
            setattr(panel, name, value)
    panel.unchosen = " ".join(first)


def start_panels() -> None:
    for scene in bpy.data.scenes:
        start_panel(scene)


def chosen_settings(panel: Any) -> core.Settings:
    """The panel's settings for a script, with the usual defaults in place of those that the panel only started on."""
    usual = core.Settings()
    return replace(to_settings(panel), **{name: getattr(usual, name) for name in panel.unchosen.split()})
