"""Choosing what renders a surface's views. EEVEE needs bpy, which the core never imports, so it is handed in."""

import argparse
from typing import TYPE_CHECKING

from ..base.errors import MissingExtraError

if TYPE_CHECKING:
    from ..geometry.views.cast import Renderer

# Where the installed package offers its renderers, for when the command was not started by Blender.
_ENTRY_POINTS = "resembrick.renderers"


def renderer_named(name: str, arguments: argparse.Namespace) -> "Renderer":
    """`rays`, or one that was given to `main`, or one that an installed package offers."""
    from importlib.metadata import entry_points

    from ..geometry.views.cast import cast_views

    given: dict[str, Renderer] = {"rays": cast_views, **arguments.renderers}
    if name in given:
        return given[name]
    for offered in entry_points(group=_ENTRY_POINTS, name=name):
        return offered.load()
    raise MissingExtraError(f"the renderer {name} is not installed; install ResemBrick with pip, or choose rays")
