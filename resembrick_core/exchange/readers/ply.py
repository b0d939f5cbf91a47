"""PLY, with colours on vertices or faces, or a texture named in a comment."""

import io
import re
import warnings

import numpy as np
from plyfile import PlyData, PlyElement, PlyParseError

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_linear
from ...base.files import decode_text
from ...geometry.surface import Paint, Patch, Texture
from ...geometry.surface.paint import WHITE
from .companions import Companions
from .polygons import triangulate

_INDEX_NAMES = ("vertex_indices", "vertex_index")
_COLOUR_NAMES = (("red", "green", "blue"), ("r", "g", "b"), ("diffuse_red", "diffuse_green", "diffuse_blue"))
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))


def read(data: bytes, companions: Companions) -> list[Patch]:
    """The file's faces, a patch for each texture."""
    data, texture_names = tidy(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ply = PlyData.read(io.BytesIO(data))
    except (PlyParseError, StopIteration) as error:
        raise ValueError(str(error)) from error
    if "face" not in ply or not ply["face"].count:
        return []
    vertex, face = ply["vertex"], ply["face"]
    rings = face[[name for name in _INDEX_NAMES if name in face][0]]  # noqa: RUF015 (IndexError means damage)
    indices = np.concatenate(list(rings)).astype(np.intp)
    if (indices < 0).any():
        raise ValueError("negative index")
    corners = np.column_stack([vertex[axis] for axis in "xyz"]).astype(np.float64)[indices]
    triangles, polygon = triangulate(np.array([len(ring) for ring in rings]), corners)

    colours = _colours(vertex)
    colours = None if colours is None else colours[indices[triangles]]
    face_colours = _colours(face)
    # Some programs write both kinds and leave the unused one a single colour.
    if face_colours is not None and (colours is None or (colours == colours[0, 0]).all()):
        colours = np.repeat(face_colours[polygon, None], 3, axis=1)
    uv = _columns(vertex, _UV_NAMES)
    uv = None if uv is None else uv[indices]
    if "texcoord" in face:
        uv = np.concatenate(list(face["texcoord"])).reshape(len(corners), 2)

    numbers = face["texnumber"][polygon] if "texnumber" in face else np.zeros(len(polygon), dtype=int)
    patches = []
    for number in np.unique(numbers):
        own = numbers == number
        texels = companions.image(texture_names[number]) if 0 <= number < len(texture_names) else None
        if texels is not None and uv is not None:
            paint = Paint(WHITE, Texture(texels), uv[triangles[own]])
        else:
            paint = Paint() if colours is None else Paint(WHITE, corner_colours=colours[own])
        patches.append(Patch(corners[triangles[own]], paint))
    return patches


def tidy(data: bytes) -> tuple[bytes, list[str]]:
    """The file in the strict ASCII that plyfile reads, and the textures that its comments name."""
    if not re.search(rb"(?i)format\s+binary", data[:4096]):
        data = decode_text(data).encode()
    header, body = re.split(rb"(?i)end_header[ \t]*(?:\r\n|\r|\n)", data, maxsplit=1)
    lines = [line.strip() for line in decode_text(header).split("\n")]
    textures = [found[1] for line in lines if (found := re.match(r"(?i)comment\s+texturefile\s+(.+)", line))]
    kept = [line.lower() for line in lines if re.match(r"(?i)ply$|format\s|element\s|property\s", line)]
    if any(int(line.split()[2]) > len(body) for line in kept if line.startswith("element")):
        raise ValueError("more elements than bytes")
    if "ascii" in kept[1]:
        body = re.sub(rb"(?m)^\s*\n", b"", body).replace(b",", b".")
    return "\n".join([*kept, "end_header\n"]).encode("ascii", errors="replace") + body, textures


def _columns(element: PlyElement, spellings: tuple[tuple[str, ...], ...]) -> Array | None:
    for names in spellings:
        if all(name in element for name in names):
            return np.column_stack([element[name] for name in names])
    return None


def _colours(element: PlyElement) -> Array | None:
    """Linear RGB (n, 3) from sRGB in bytes, 16-bit words or fractions."""
    stored = _columns(element, _COLOUR_NAMES)
    if stored is None:
        return None
    brightest = stored.max(initial=0)
    full = 1 if stored.dtype.kind == "f" and brightest < 2 else 255 if brightest <= 255 else 65535
    return srgb_to_linear(stored / full)
