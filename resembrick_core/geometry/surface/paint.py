"""Colour on triangles: a flat colour, times an image, times colours at the corners."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_linear
from ...base.files import one_line
from ...model.catalogue import COLOURS, PLAIN_COLOUR

WHITE = (1.0, 1.0, 1.0)
PLAIN = tuple(srgb_to_linear(np.array(COLOURS[PLAIN_COLOUR].srgb)).tolist())
# The linear grey of a new material in Blender, which its importers also give to a mesh that has none.
_NEW_MATERIAL = (0.8, 0.8, 0.8)
LARGEST_TEXTURE = 2048
"""Readers shrink images to this side: finer texels could not show in any brick."""


def texture_warning(name: str, fault: str) -> str:
    """What a user is told of a texture that could not be used."""
    return f"texture '{one_line(name)}' {fault}, so the material's colour is used; restore it for true colours"


@dataclass(frozen=True, eq=False)
class Texture:
    """An image.

    Attributes:
        texels: (height, width, 4) RGBA bytes in sRGB, the top row first.
        wrap: For u and for v, what lies beyond 0 to 1: `repeat`, `mirror` or `clamp`.
    """

    texels: Array
    wrap: tuple[str, str] = ("repeat", "repeat")

    def at(self, uv: Array) -> Array:
        """Linear RGBA (n, 4) of the texels under (n, 2) coordinates, whose v runs upwards."""
        height, width = self.texels.shape[:2]
        uv = np.nan_to_num(uv, posinf=0, neginf=0)
        column = _texel_index(uv[:, 0], width, self.wrap[0])
        row = height - 1 - _texel_index(uv[:, 1], height, self.wrap[1])
        texels = self.texels[row, column]
        return np.column_stack([srgb_to_linear(np.arange(256) / 255)[texels[:, :3]], texels[:, 3] / 255])


@dataclass(frozen=True, eq=False)
class Paint:
    """The colour of n triangles. Its three factors are multiplied in linear light.

    Attributes:
        colour: Linear RGB.
        texture: An image, read at `uv`.
        uv: (n, 3, 2) texture coordinates of the corners.
        corner_colours: (n, 3, 3) linear RGB of the corners.
        cut_out: Whether the image's alpha makes holes.
        glass: Whether light passes through it.
    """

    colour: tuple[float, ...] = PLAIN
    texture: Texture | None = None
    uv: Array | None = None
    corner_colours: Array | None = None
    cut_out: bool = False
    glass: bool = False

    @property
    def is_blank(self) -> bool:
        """Whether nobody chose this colour."""
        if self.texture is not None or self.corner_colours is not None or self.glass:
            return False
        return any(np.allclose(self.colour, grey, atol=1e-4) for grey in (PLAIN, _NEW_MATERIAL))

    def at(self, triangles: Array, weights: Array) -> Array:
        """Linear RGBA (m, 4) at points given as (m,) triangles and (m, 3) barycentric weights."""
        rgba = np.tile([*self.colour, 1.0], (len(triangles), 1))
        if self.texture is not None and self.uv is not None:
            rgba *= self.texture.at(np.einsum("mk,mkc->mc", weights, self.uv[triangles]))
        if self.corner_colours is not None:
            rgba[:, :3] *= np.einsum("mk,mkc->mc", weights, self.corner_colours[triangles])
        if not self.cut_out:
            rgba[:, 3] = 1
        return np.nan_to_num(rgba).clip(0, 1)


def _texel_index(coordinate: Array, count: int, wrap: str) -> Array:
    if wrap == "repeat":
        # Exactly 1 is the far edge of a face mapped to the whole image, not the start of the next tile.
        coordinate = np.where(coordinate == 1, 1, coordinate % 1)
    elif wrap == "mirror":
        coordinate = 1 - np.abs(coordinate % 2 - 1)
    return (coordinate.clip(0, 1) * count).astype(np.intp).clip(0, count - 1)
