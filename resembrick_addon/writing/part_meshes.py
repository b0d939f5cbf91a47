"""One mesh for each part, made in code. Units are studs, and the origin is the middle of the underside."""

import itertools
from dataclasses import dataclass

import bpy
import numpy as np

from ..core_import import core
from ..storage.points import PART_KEY

Array = core.base.arrays.Array
_MM = 1 / core.base.units.STUD_MM
_BEVEL, _WALL, _ROOF = 0.22 * _MM, 1.2 * _MM, 1.0 * _MM
_STUD_RADIUS, _STUD_HEIGHT = 2.4 * _MM, 1.7 * _MM
_TUBE_RADIUS, _PIN_RADIUS = 3.25 * _MM, 1.6 * _MM
_SIDES, _LIGHT_SIDES = 24, 8
_LIGHT_KEY, _GAP_KEY, _STUDS_KEY = "resembrick_light", "resembrick_gap", "resembrick_studs"
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, kw_only=True)
class PartLook:
    """How parts are modelled.

    Attributes:
        is_light: Whether they have plain studs and no underside.
        gap_mm: The gap between two parts that lie side by side.
        has_studs: Whether their studs are shown.
    """

    is_light: bool = False
    gap_mm: float = 0.16
    has_studs: bool = True


class Shape:
    """Faces whose vertices carry their own normals, so that a one-face bevel shades as a round one."""

    def __init__(self) -> None:
        self.points: list[Array] = []
        self.normals: list[Array] = []
        self.faces: list[list[int]] = []

    def ring(self, points: Array, normals: Array) -> list[int]:
        """Add (n, 3) points, anticlockwise from above, and return their indices."""
        start = len(self.points)
        self.points += list(points)
        self.normals += list(np.broadcast_to(normals, points.shape))
        return list(range(start, len(self.points)))

    def band(self, first: list[int], second: list[int]) -> None:
        """Join two rings, facing outwards if the second is the higher. Either may have half as many points."""
        count = max(len(first), len(second))
        low, high = ([ring[index * len(ring) // count] for index in range(count)] for ring in (first, second))
        for index in range(count):
            self.faces.append(list(dict.fromkeys([low[index - 1], low[index], high[index], high[index - 1]])))


def part_mesh(part: core.model.catalogue.Part, look: PartLook) -> bpy.types.Mesh:
    """The file's mesh of a part in a look, which is made on first use."""
    for mesh in bpy.data.meshes:
        if mesh.get(PART_KEY) == part.key and not mesh.library and _look_of(mesh) == look:
            return mesh
    shape = part_shape(part, look)
    mesh = bpy.data.meshes.new(part.name)
    mesh.from_pydata([point.tolist() for point in shape.points], [], shape.faces, shade_flat=False)
    mesh.normals_split_custom_set_from_vertices([normal.tolist() for normal in shape.normals])
    mesh.materials.append(None)
    mesh[PART_KEY] = part.key
    mesh[_LIGHT_KEY], mesh[_GAP_KEY], mesh[_STUDS_KEY] = look.is_light, look.gap_mm, look.has_studs
    return mesh


def _look_of(mesh: bpy.types.Mesh) -> PartLook:
    """Meshes of storage 1 say only whether they are light."""
    return PartLook(
        is_light=bool(mesh.get(_LIGHT_KEY)),
        gap_mm=mesh.get(_GAP_KEY, PartLook.gap_mm),
        has_studs=bool(mesh.get(_STUDS_KEY, True)),
    )


def part_shape(part: core.model.catalogue.Part, look: PartLook) -> Shape:
    shape = Shape()
    half = np.array([part.length, part.width]) / 2
    height = part.plates * core.base.units.PLATE_STUDS
    _body(shape, half - look.gap_mm / 2 * _MM, height, hollow=not look.is_light)
    if part.has_studs and look.has_studs:
        for x, y in itertools.product(*(np.arange(0.5 - side, side) for side in half)):
            _stud(shape, np.array([x, y, height]), light=look.is_light)
    if part.length > 1 and not look.is_light:
        # Tubes stand between four studs, and the pins of a narrow part between two.
        between = [np.arange(1 - side, side) if side > 0.5 else np.zeros(1) for side in half]
        for x, y in itertools.product(*between):
            _tube(shape, np.array([x, y, 0]), height - _ROOF, hollow=part.width > 1)
    return shape


def _body(shape: Shape, half: Array, height: float, *, hollow: bool) -> None:
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    # Each upright edge is two points: one on the wall that ends there, and one on the wall that starts.
    walls = np.array([(1, 0), (0, 1), (0, 1), (-1, 0), (-1, 0), (0, -1), (0, -1), (1, 0)])
    outwards = np.column_stack([walls, np.zeros(8)])

    def flat(inset: float, z: float, normal: Array) -> list[int]:
        return shape.ring(np.column_stack([signs * (half - inset), np.full(4, z)]), normal)

    def upright(inset: float, bevel: float, z: float, normals: Array) -> list[int]:
        plan = np.repeat(signs, 2, axis=0) * (half - inset - bevel) + walls * bevel
        return shape.ring(np.column_stack([plan, np.full(8, z)]), normals)

    outside = [flat(inset, 0, -_UP) for inset in ((_WALL, _BEVEL) if hollow else (_BEVEL,))]
    outside += [upright(0, _BEVEL, _BEVEL, outwards), upright(0, _BEVEL, height - _BEVEL, outwards)]
    outside += [flat(_BEVEL, height, _UP)]
    for first, second in itertools.pairwise(outside):
        shape.band(first, second)
    shape.faces.append(outside[-1])
    if not hollow:
        shape.faces.append(outside[0][::-1])
        return
    shape.band(upright(_WALL, 1e-3, height - _ROOF, -outwards), upright(_WALL, 1e-3, 0, -outwards))
    shape.faces.append(flat(_WALL, height - _ROOF, -_UP)[::-1])


def _spokes(sides: int = _SIDES) -> Array:
    turn = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack([np.cos(turn), np.sin(turn), np.zeros(sides)])


def _stud(shape: Shape, base: Array, *, light: bool) -> None:
    spokes = _spokes(_LIGHT_SIDES if light else _SIDES)
    foot = shape.ring(base + _STUD_RADIUS * spokes, spokes)
    shoulder = shape.ring(base + _STUD_RADIUS * spokes + (_STUD_HEIGHT - _BEVEL) * _UP, spokes)
    top = shape.ring(base + (_STUD_RADIUS - _BEVEL) * spokes + _STUD_HEIGHT * _UP, _UP)
    shape.band(foot, shoulder)
    shape.band(shoulder, top)
    shape.faces.append(top)


def _tube(shape: Shape, base: Array, height: float, *, hollow: bool) -> None:
    spokes = _spokes()
    outer, inner = base + (_TUBE_RADIUS if hollow else _PIN_RADIUS) * spokes, base + _STUD_RADIUS * spokes
    shape.band(shape.ring(outer, spokes), shape.ring(outer + height * _UP, spokes))
    if hollow:
        shape.band(shape.ring(inner, -_UP), shape.ring(outer, -_UP))
        shape.band(shape.ring(inner + height * _UP, -spokes), shape.ring(inner, -spokes))
    else:
        shape.faces.append(shape.ring(outer, -_UP)[::-1])
