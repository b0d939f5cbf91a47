"""Telling the user why a model that was to have shaped parts has none."""

from dataclasses import replace

import numpy as np

from ..base.files import listed
from ..layout.shape import Shape
from ..model.catalogue import COLOURS
from ..model.laid import is_blocky
from ..model.result import Bricks
from ..model.settings import FAMILY_SWITCHES, Settings
from ..model.stock import shaped_parts_for


def unshaped_warnings(shape: Shape, bricks: Bricks, settings: Settings) -> tuple[str, ...]:
    """One warning for the parts that were laid on a shape, or none. A source with no place for one needs none."""
    is_asked = settings.parts == "shaped" and any(getattr(settings, name) for name in FAMILY_SWITCHES)
    if not is_asked or not is_blocky(bricks).all():
        return ()
    cause = _cause(shape, settings)
    return () if cause is None else (f"built in plates and bricks alone, since {cause}",)


def _cause(shape: Shape, settings: Settings) -> str | None:
    """What kept shaped parts out, and its cure."""
    if shape.voxels.band is None:
        return "a voxel grid has no surface to fit shaped parts to; brickify a smooth mesh to get them"
    if len(shape.shaped):
        return "the shaped parts that fit would not hold; try a larger size"
    colours = np.unique(shape.colours)
    if shaped_parts_for(replace(settings, tiles=False))[:, colours].any():
        return None
    names = listed([COLOURS[row].name for row in colours])
    if settings.inventory:
        return f"the inventory has none of the chosen shaped parts in {names}; add some, or build without it"
    return f"none of the chosen shaped parts is easy to buy in {names}; choose another colour"
