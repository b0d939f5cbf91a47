"""Wavefront OBJ, with its MTL materials or colours after the vertices."""

import re
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_linear
from ...base.damage import DamageError, parse_floats, parse_int
from ...base.files import decode_text, one_line
from ...geometry.surface import Paint, Patch, Texture
from ...geometry.surface.paint import PLAIN, WHITE
from .companions import Companions
from .polygons import triangulate

_MAP_OPTION = re.compile(r"-([a-z]+)((?:\s+(?:on|off|[rgbmlz]|[-+]?[\d.]+(?:e[-+]?\d+)?)(?=\s))+)\s+", re.IGNORECASE)
# More than any file has, and few enough for numpy's integers.
_MOST_ROWS = 2**31


@dataclass
class _Material:
    colour: tuple[float, ...] = PLAIN
    image_statement: str = ""
    cut_out: bool = False
    glass: bool = False


def read(data: bytes, companions: Companions) -> list[Patch]:
    """The file's faces, a patch for each material."""
    vertices: list[list[float]] = []
    uvs: list[list[float]] = []
    corners: list[tuple[int, int]] = []
    faces: list[tuple[int, int]] = []
    materials: dict[str, _Material] = {}
    used = {"": 0}
    current = 0
    for keyword, rest in _statements(data):
        if keyword == "v":
            vertices.append(_numbers(rest))
        elif keyword == "vt":
            # v is optional, and 0 by default.
            uvs.append([*_numbers(rest), 0.0][:2])
        elif keyword == "f":
            words = rest.partition("#")[0].split()
            corners += [_corner(word, len(vertices), len(uvs)) for word in words]
            faces.append((len(words), current))
        elif keyword == "usemtl":
            current = used.setdefault(rest, len(used))
        elif keyword == "mtllib":
            materials |= _read_libraries(rest, companions)
    if not vertices:
        raise DamageError("it has no vertices")
    if not faces:
        return []
    if faces[-1][0] < 3:
        raise DamageError("it ends in the middle of a face")
    _check_rows(vertices, uvs, corners)

    (vertex, uv_row), (sizes, material_row) = np.array(corners).T, np.array(faces).T
    positions = np.array([(row[0], row[1], row[2]) for row in vertices])[vertex]
    triangles, polygon = triangulate(sizes, positions)
    uv = np.array([*uvs, [0, 0]])[uv_row] if uvs else None
    colours = _vertex_colours(vertices)
    any_case = {name.lower(): material for name, material in materials.items()}
    patches = []
    for name, row in used.items():
        own = triangles[material_row[polygon] == row]
        if len(own):
            material = materials.get(name) or any_case.get(name.lower(), _Material())
            paint = _textured(material, None if uv is None else uv[own], companions)
            if paint is None:
                paint = (
                    Paint(material.colour, glass=material.glass)
                    if colours is None
                    else Paint(WHITE, corner_colours=colours[vertex[own]])
                )
            patches.append(Patch(positions[own], paint))
    return patches


def _check_rows(vertices: list[list[float]], uvs: list[list[float]], corners: list[tuple[int, int]]) -> None:
    """Done once the whole file is read, since a face may come before its vertices."""
    if min(map(len, vertices)) < 3:
        raise DamageError("a vertex has fewer than three coordinates")
    if any(len(uv) < 2 for uv in uvs):
        raise DamageError("a vt line has no coordinates")
    if max(vertex for vertex, _ in corners) >= len(vertices):
        raise DamageError("a face uses a vertex that is not there")
    # Two slips are forgiven: naming texture coordinates in a file that has none, and naming one past the last.
    if uvs and max(uv for _, uv in corners) > len(uvs):
        raise DamageError("a face uses texture coordinates that are not there")


def _statements(data: bytes) -> list[tuple[str, str]]:
    """Each line's keyword, in lower case, and the rest of it. A backslash joins lines, except after a comment."""
    text = decode_text(data)
    if "\\\n" in text:
        text = re.sub(r"(?m)^\s*#.*", "", text).replace("\\\n", " ")
    lines = (line.split(None, 1) for line in text.split("\n"))
    return [(words[0].lower(), words[1].strip() if len(words) > 1 else "") for words in lines if words]


def _numbers(text: str) -> list[float]:
    return parse_floats(text.partition("#")[0].replace(",", ".").split())


def _corner(word: str, vertex_count: int, uv_count: int) -> tuple[int, int]:
    """The rows of a corner's vertex and texture coordinates; the latter is -1 if it has none."""
    vertex, _, rest = word.partition("/")
    uv = rest.partition("/")[0]
    uv_row = -1 if uv in ("", "0") else _row(parse_int(uv), uv_count)
    return _row(parse_int(vertex), vertex_count), uv_row


def _row(number: int, count: int) -> int:
    """OBJ counts from 1, or backwards from the last of the `count` that came before."""
    row = number - 1 if number >= 0 else count + number
    if not 0 <= row < _MOST_ROWS:
        raise DamageError("a face has an index that is out of range")
    return row


def _vertex_colours(vertices: list[list[float]]) -> Array | None:
    if not any(len(row) >= 6 for row in vertices):
        return None
    srgb = np.array([row[3:6] if len(row) >= 6 else [np.nan] * 3 for row in vertices])
    linear = srgb_to_linear(srgb / 255 if (srgb >= 2).any() else srgb)
    return np.where(np.isnan(linear), PLAIN, linear)


def _read_libraries(names: str, companions: Companions) -> dict[str, _Material]:
    """A statement names one file, perhaps with spaces in its name, or several."""
    whole = companions.read(names)
    files = [whole] if whole is not None else [companions.read(name) for name in names.split()]
    if None in files:
        companions.warnings.append(
            f"material file '{one_line(names)}' is missing, so its colours are lost; put it beside the mesh"
        )
    materials: dict[str, _Material] = {}
    material = _Material()
    for keyword, rest in (statement for data in files if data for statement in _statements(data)):
        if keyword == "newmtl":
            material = materials[rest] = _Material()
        elif keyword == "kd" and not rest[:1].isalpha() and _numbers(rest):
            # One number stands for a grey.
            material.colour = tuple((_numbers(rest) * 3)[:3])
        elif keyword == "map_kd":
            material.image_statement = rest
        elif keyword == "d" and rest[:1].isdigit():
            material.glass = 0 < _numbers(rest)[0] < 0.7
        elif keyword == "map_d":
            material.cut_out = True
    return materials


def _textured(material: _Material, uv: Array | None, companions: Companions) -> Paint | None:
    name, options = material.image_statement, {}
    while option := _MAP_OPTION.match(name):
        options[option[1].lower()] = option[2].lower().split()
        name = name[option.end() :]
    texels = companions.image(name) if name else None
    if texels is None or uv is None:
        return None
    scale = np.array(parse_floats([*options.get("s", []), "1", "1"][:2]))
    offset = np.array(parse_floats([*options.get("o", []), "0", "0"][:2]))
    wrap = "clamp" if options.get("clamp") == ["on"] else "repeat"
    # The image replaces Kd, as in Blender: exporters leave a grey or black Kd beside it.
    return Paint(WHITE, Texture(texels, (wrap, wrap)), uv * scale + offset, cut_out=material.cut_out)
