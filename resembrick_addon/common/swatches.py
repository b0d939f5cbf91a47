"""The catalogue's colours as icons, in the order in which a palette shows them."""

import colorsys
from functools import cache
from typing import Any

import bpy.utils.previews
import numpy as np

from ..core_import import core
from ..properties.catalogue import SOLD_COLOURS

_SIDE = 32
# Below this saturation a colour is sorted with the greys.
_LEAST_SATURATION = 0.15
_HUE_BANDS = 12
_collections: list[Any] = []


@cache
def colour_groups() -> dict[str, list[core.model.catalogue.Colour]]:
    """The colours that are sold, under their headings: greys first, then round the colour wheel, light to dark."""
    ordered = sorted(SOLD_COLOURS, key=_palette_order)
    return {
        "Current": [colour for colour in ordered if colour.current and not colour.clear],
        "Retired": [colour for colour in ordered if not colour.current and not colour.clear],
        "Clear": [colour for colour in ordered if colour.clear],
    }


def describe(colour: core.model.catalogue.Colour) -> str:
    return colour.name if colour.current else f"{colour.name}. Retired: it is sold second-hand only"


def swatch(colour: core.model.catalogue.Colour) -> int:
    """The id of a colour's icon. A retired colour has a corner cut off, and a clear one is chequered."""
    if not _collections:
        _collections.append(bpy.utils.previews.new())
    icons = _collections[0]
    if colour.key not in icons:
        icon = icons.new(colour.key)
        icon.icon_size = icon.image_size = (_SIDE, _SIDE)
        icon.icon_pixels_float = icon.image_pixels_float = _pixels(colour).ravel().tolist()
    return int(icons[colour.key].icon_id)


def release() -> None:
    while _collections:
        bpy.utils.previews.remove(_collections.pop())


def _palette_order(colour: core.model.catalogue.Colour) -> tuple[int, float]:
    hue, saturation, value = colorsys.rgb_to_hsv(*colour.srgb)
    # Half a band on, so that the reds on both sides of 0 stay together.
    band = int(hue * _HUE_BANDS + 0.5) % _HUE_BANDS
    is_grey = saturation < _LEAST_SATURATION or colour.key == "black"
    return -1 if is_grey else band, -sum(colour.srgb) - value


def _pixels(colour: core.model.catalogue.Colour) -> core.base.arrays.Array:
    """(side, side, 4) sRGB and alpha, the bottom row first."""
    up, across = np.indices((_SIDE, _SIDE))
    pixels = np.tile([*colour.srgb, 1.0], (_SIDE, _SIDE, 1))
    if colour.clear:
        pixels[(up // 8 + across // 8) % 2 == 1, :3] *= 0.7
    if not colour.current:
        pixels[up + across > 1.5 * _SIDE - 4] = 0
    return pixels
