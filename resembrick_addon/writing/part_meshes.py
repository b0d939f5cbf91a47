"""One mesh for each part, made in code. Units are studs, and the origin is under the middle of its bounding box."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import bpy
import numpy as np

from ..core_import import core
from ..storage.points import PART_KEY
from .shells import Shape, bevelled, hollow_out, in_studs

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
    """The faces of a part in a look."""
    row = core.model.catalogue.PART_ROW[part.key]
    if core.model.catalogue.shapes.IS_BOX[row]:
        return _box_shape(part, look)
    return _described_shape(core.model.catalogue.shapes.shape_of(row), look)


def _described_shape(part: "core.model.catalogue.shapes.PartShape", look: PartLook) -> Shape:
    shape = bevelled(part, inset=look.gap_mm / 2 * _MM, bevel=_BEVEL)
    if not look.is_light:
        hollows = hollow_out(shape, part, wall=_WALL - _BEVEL, roof=_ROOF)
        for (place, is_tube), hollow in itertools.product(_between_sockets(part), hollows):
            base = in_studs(part, place)
            rim = base + (_TUBE_RADIUS if is_tube else _PIN_RADIUS) * _spokes()
            if np.isfinite(hollow.heights_over(rim)).all():
                _tube(shape, base, hollow.heights_over, hollow=is_tube)
    if look.has_studs:
        for base in in_studs(part, part.studs.cell + np.array([0.5, 0.5, 1])):
            _stud(shape, base, light=look.is_light)
    return shape


def _between_sockets(part: "core.model.catalogue.shapes.PartShape") -> list[tuple[Array, bool]]:
    """The (3,) places, in cells, where a tube (True) or a pin (False) would help to grip studs.

    Tubes stand among three or four sockets, and pins between two that no tube touches.
    """
    sockets = set(map(tuple, part.sockets.cell.tolist()))
    corners = Counter((x + dx, y + dy, z) for x, y, z in sockets for dx, dy in np.ndindex(2, 2))
    inner_corners = {corner for corner, count in corners.items() if count >= 3}
    has_room = part.cells.any(axis=2)
    tubes = {(x, y, z) for x, y, z in inner_corners if has_room[x - 1 : x + 1, y - 1 : y + 1].all()}
    places = [(np.array(tube), True) for tube in sorted(tubes)]
    for (x, y, z), (dx, dy) in itertools.product(sorted(sockets), ((1, 0), (0, 1))):
        ends = {(x + dx, y + dy, z), (x + 1, y + 1, z)}
        if (x + dx, y + dy, z) in sockets and not ends & tubes:
            places.append((np.array([x + (1 + dx) / 2, y + (1 + dy) / 2, z]), False))
    return places


def _box_shape(part: core.model.catalogue.Part, look: PartLook) -> Shape:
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
            _tube(shape, np.array([x, y, 0]), lambda rim: np.full(len(rim), height - _ROOF), hollow=part.width > 1)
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


def _tube(shape: Shape, base: Array, heights: Callable[[Array], Array], *, hollow: bool) -> None:
    """`heights` gives the (n,) heights of the ceiling over (n, 3) points on a rim."""
    spokes = _spokes()
    outer, inner = base + (_TUBE_RADIUS if hollow else _PIN_RADIUS) * spokes, base + _STUD_RADIUS * spokes
    shape.band(shape.ring(outer, spokes), shape.ring(outer + heights(outer)[:, None] * _UP, spokes))
    if hollow:
        shape.band(shape.ring(inner, -_UP), shape.ring(outer, -_UP))
        shape.band(shape.ring(inner + heights(inner)[:, None] * _UP, -spokes), shape.ring(inner, -spokes))
    else:
        shape.faces.append(shape.ring(outer, -_UP)[::-1])
