"""PLY, with colours on vertices or faces, or a texture named in a comment."""

import io
import re
import warnings

import numpy as np
from plyfile import PlyData, PlyElement

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_linear
from ...base.damage import DamageError, call_decoder, parse_int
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
    ply, texture_names = parse(data)
    if "face" not in ply or not ply["face"].count:
        return []
    vertex = element_of(ply, "vertex")
    face = ply["face"]
    index_name = next((name for name in _INDEX_NAMES if name in face), _INDEX_NAMES[0])
    rings = _lists(face, index_name)
    indices = np.concatenate(rings).astype(np.intp)
    if ((indices < 0) | (indices >= vertex.count)).any():
        raise DamageError("a face uses a vertex that is not there")
    corners = columns(vertex, "x", "y", "z").astype(np.float64)[indices]
    triangles, polygon = triangulate(np.array([len(ring) for ring in rings]), corners)
    if not len(triangles):
        return []

    colours = _colours(vertex)
    colours = None if colours is None else colours[indices[triangles]]
    face_colours = _colours(face)
    # Some programs write both kinds and leave the unused one a single colour.
    if face_colours is not None and (colours is None or (colours == colours[0, 0]).all()):
        colours = np.repeat(face_colours[polygon, None], 3, axis=1)
    uv = _optional_columns(vertex, _UV_NAMES)
    uv = None if uv is None else uv[indices]
    if "texcoord" in face:
        uv = np.concatenate(_lists(face, "texcoord"))
        if len(uv) != 2 * len(corners):
            raise DamageError("the faces do not have two texture coordinates for each corner")
        uv = uv.reshape(-1, 2)

    numbers = columns(face, "texnumber")[polygon, 0] if "texnumber" in face else np.zeros(len(polygon), dtype=int)
    patches = []
    for number in np.unique(numbers):
        own = numbers == number
        texels = companions.image(texture_names[int(number)]) if 0 <= number < len(texture_names) else None
        if texels is not None and uv is not None:
            paint = Paint(WHITE, Texture(texels), uv[triangles[own]])
        else:
            paint = Paint() if colours is None else Paint(WHITE, corner_colours=colours[own])
        patches.append(Patch(corners[triangles[own]], paint))
    return patches


def parse(data: bytes) -> tuple[PlyData, list[str]]:
    """A file's elements, and the textures that its comments name."""
    data, texture_names = _tidy(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ply = call_decoder("its list of elements", PlyData.read, io.BytesIO(data))
    return ply, texture_names


def element_of(ply: PlyData, name: str) -> PlyElement:
    if name not in ply:
        raise DamageError(f"it has no {name} element")
    return ply[name]


def columns(element: PlyElement, *names: str) -> Array:
    """(n, names) the values of some properties that hold one number each."""
    for name in names:
        if name not in element or element[name].dtype == object:
            raise DamageError(f"its {element.name} element has no number called {name}")
    return np.column_stack([element[name] for name in names])


def _lists(element: PlyElement, name: str) -> list[Array]:
    """The values of a list property, which plyfile holds as objects."""
    if name not in element or element[name].dtype != object:
        raise DamageError(f"its {element.name} element has no list called {name}")
    return list(element[name])


def _tidy(data: bytes) -> tuple[bytes, list[str]]:
    """The file in the strict ASCII that plyfile reads, and the textures that its comments name."""
    if not re.search(rb"(?i)format\s+binary", data[:4096]):
        data = decode_text(data).encode()
    halves = re.split(rb"(?i)end_header[ \t]*(?:\r\n|\r|\n)", data, maxsplit=1)
    if len(halves) < 2:
        raise DamageError("its header has no end")
    header, body = halves
    lines = [line.strip() for line in decode_text(header).split("\n")]
    textures = [found[1] for line in lines if (found := re.match(r"(?i)comment\s+texturefile\s+(.+)", line))]
    kept = [line.lower() for line in lines if re.match(r"(?i)ply$|format\s|element\s|property\s", line)]
    if len(kept) < 2:
        raise DamageError("its header names no format")
    # plyfile takes memory for as many elements as the header declares, before it reads any.
    for words in map(str.split, kept):
        if words[0] == "element" and len(words) > 2 and parse_int(words[2]) > len(body):
            raise DamageError("it holds less data than it declares")
    if "ascii" in kept[1]:
        body = re.sub(rb"(?m)^\s*\n", b"", body).replace(b",", b".")
    return "\n".join([*kept, "end_header\n"]).encode("ascii", errors="replace") + body, textures


def _optional_columns(element: PlyElement, spellings: tuple[tuple[str, ...], ...]) -> Array | None:
    for names in spellings:
        if all(name in element for name in names):
            return columns(element, *names)
    return None


def _colours(element: PlyElement) -> Array | None:
    """Linear RGB (n, 3) from sRGB in bytes, 16-bit words or fractions."""
    stored = _optional_columns(element, _COLOUR_NAMES)
    if stored is None:
        return None
    brightest = stored.max(initial=0)
    full = 1 if stored.dtype.kind == "f" and brightest < 2 else 255 if brightest <= 255 else 65535
    return srgb_to_linear(stored / full)
