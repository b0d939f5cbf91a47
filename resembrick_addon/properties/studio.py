"""The properties of a studio shot, which the panel and the operators share."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty

from ..studio.backdrop import LIGHT_BACKDROP
from ..studio.shot import Shot

_SHOTS = (
    ("HERO", "Hero Shot", "The model alone"),
    ("BESIDE", "Beside Its Source", "The source on the left, and the bricks on the right"),
    ("TURNTABLE", "Turntable", "An animation of one full turn"),
    ("BUILD_UP", "Build-Up", "An animation of the parts going on in their order of assembly"),
)
_ANGLES = (
    ("FRONT_RIGHT", "Front Right", "A three-quarter view, from a little above"),
    ("FRONT_LEFT", "Front Left", "A three-quarter view from the other side"),
    ("FRONT", "Front", "Straight on"),
    ("SIDE", "Side", "From the right"),
    ("BACK", "Back", "A three-quarter view from behind"),
    ("ABOVE", "Above", "From high up, for a flat model"),
    ("VIEWPORT", "Viewport", "From the direction in which the 3D view looks at the model"),
)
_ENGINES = (("CYCLES", "Cycles", "Slower, with true shadows"), ("EEVEE", "EEVEE", "Fast, on the graphics card"))
_VIEWS = (
    ("NEUTRAL", "PBR Neutral", "Keeps the bricks' colours, and rolls off highlights"),
    ("STANDARD", "Standard", "Keeps the bricks' colours, and clips highlights"),
)
_MOST_PIXELS = 16384


def _use_own_backdrop(settings: Any, _context: bpy.types.Context) -> None:
    if isinstance(settings, StudioSettings):
        settings.auto_backdrop = False


def shot_properties(options: set[str]) -> dict[str, Any]:
    usual, own = Shot(), {"options": options}
    pixels = {"description": "In pixels", "min": 16, "max": _MOST_PIXELS}
    return {
        "shot": EnumProperty(name="Shot", description="What to show", items=_SHOTS, **own),
        "angle": EnumProperty(name="Angle", description="Where the camera stands", items=_ANGLES, **own),
        "engine": EnumProperty(name="Engine", description="The renderer", items=_ENGINES, **own),
        "view": EnumProperty(name="View", description="The studio's view transform", items=_VIEWS, **own),
        "transparent": BoolProperty(name="Transparent", description="Leave the background clear", **own),
        "backdrop": FloatVectorProperty(
            name="Backdrop",
            description="The backdrop's colour",
            subtype="COLOR",
            min=0,
            max=1,
            default=LIGHT_BACKDROP,
            update=_use_own_backdrop,
            **own,
        ),
        "auto_backdrop": BoolProperty(
            name="Automatic Backdrop",
            description="Choose the grey against which the model stands out best",
            default=True,
            **own,
        ),
        "width": IntProperty(name="Width", default=usual.width, **pixels, **own),
        "height": IntProperty(name="Height", default=usual.height, **pixels, **own),
        "samples": IntProperty(
            name="Samples", description="More is smoother and slower", min=1, default=usual.samples, **own
        ),
        "frames": IntProperty(name="Frames", description="The animation's length", min=2, default=usual.frames, **own),
    }


class StudioSettings(bpy.types.PropertyGroup):
    """The panel's studio shot."""

    __annotations__ = shot_properties(set())
