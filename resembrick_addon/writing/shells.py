"""The body of a part that is no box: its form from the catalogue, with a box's gap, bevels and hollow underside.

Units are studs, and the origin is the middle of the underside of the part's bounding box.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from mathutils.geometry import tessellate_polygon

from ..core_import import core
from ..storage.points import CELL_STUDS

Array = core.base.arrays.Array
_UP = np.array([0.0, 0.0, 1.0])
# The least of 1 + the cosine between two edges' inward directions. It bounds the mitre at a sharp tip.
_MIN_MITRE = 0.1
# Rounding error, in studs or in a unit normal.
_TOLERANCE = 1e-6
# Fitting a vertex to its moved faces ignores directions that they fix this weakly, as the facets of a curve do.
_WEAK_DIRECTION = 0.12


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


@dataclass(frozen=True, eq=False)
class Hollow:
    """The room under a part: the (k, 3) edge of its opening, and the (t, 3, 3) triangles of its ceiling."""

    opening: Array
    ceiling: Array

    def heights_over(self, points: Array) -> Array:
        """(n,) how far the ceiling is above (n, 3) points; NaN for one that is not in the opening."""
        ceiling = np.fmax.reduce(core.model.catalogue.forms.heights_over(self.ceiling, points[:, :2]), axis=0)
        return np.where(np.abs(points[:, 2] - self.opening[0, 2]) < _TOLERANCE, ceiling - points[:, 2], np.nan)


def in_studs(part: "core.model.catalogue.shapes.PartShape", cells: Array) -> Array:
    """(..., 3) places in a part's cells, as points of its mesh."""
    return (cells - np.multiply(part.cells.shape, (0.5, 0.5, 0))) * CELL_STUDS


def bevelled(part: "core.model.catalogue.shapes.PartShape", *, inset: float, bevel: float) -> Shape:
    """A part's form, with its sides moved in by `inset`, and a face `bevel` wide on either side in each crease.

    The form's own faces come first, in its order.
    """
    form = part.form
    points = in_studs(part, form.points)
    shape = Shape()
    # The new vertex for each (vertex, face) of the form.
    corner: dict[tuple[int, int], int] = {}
    tips = []
    for vertex in range(len(points)):
        fans = _fans(form, vertex)
        moved = points[vertex] + _inward_shift(form.normals[[face for faces, _ in fans for face in faces]], inset)
        tip = []
        for faces, (before, after) in fans:
            normal = form.area_normals[faces].sum(axis=0)
            # Within a face, the inside is to the left of each edge.
            leaving = _unit(np.cross(form.normals[faces[0]], points[before] - points[vertex]))
            arriving = _unit(np.cross(form.normals[faces[-1]], points[vertex] - points[after]))
            mitre = (leaving + arriving) / max(1 + float(leaving @ arriving), _MIN_MITRE)
            tip += shape.ring((moved + bevel * mitre)[None], _unit(normal))
            corner |= {(vertex, face): tip[-1] for face in faces}
        tips.append(tip)

    shape.faces += [[corner[vertex, row] for vertex in face] for row, face in enumerate(form.faces)]
    for (start, end), left in form.face_of_edge.items():
        if start < end and form.is_crease(start, end):
            right = form.face_of_edge[end, start]
            strip = [corner[end, left], corner[start, left], corner[start, right], corner[end, right]]
            shape.faces.append(list(dict.fromkeys(strip)))
    shape.faces += [tip for tip in tips if len(tip) > 2]
    return shape


def hollow_out(
    shape: Shape, part: "core.model.catalogue.shapes.PartShape", *, wall: float, roof: float
) -> list[Hollow]:
    """Open each level face under a `bevelled` part, leaving a rim `wall` wide and a top `roof` thick."""
    surface = in_studs(part, part.form.triangles)
    sockets = in_studs(part, part.sockets.cell + np.array([0.5, 0.5, 0]))
    hollows = []
    opened = []
    for row in np.flatnonzero(part.form.normals[:, 2] < _TOLERANCE - 1).tolist():
        # From above, a face that looks down runs clockwise.
        rim = shape.faces[row][::-1]
        outer = np.array([shape.points[index] for index in rim])
        if np.abs(sockets[:, 2] - outer[0, 2]).min() > _TOLERANCE:
            continue
        opening = _inset(outer, wall)
        roofline = opening.copy()
        roofline[:, 2] = np.nanmax(core.model.catalogue.forms.heights_over(surface, opening[:, :2]), axis=0) - roof

        _fill(shape, rim, shape.ring(opening, -_UP))
        for start, end in itertools.pairwise([*range(len(opening)), 0]):
            side = np.array([opening[end], opening[start], roofline[start], roofline[end]])
            shape.faces.append(shape.ring(side, _unit(np.cross(_UP, opening[end] - opening[start]))))
        ceiling = _fill(shape, shape.ring(roofline, -_UP))
        hollows.append(Hollow(opening, ceiling))
        opened.append(row)
    shape.faces = [face for row, face in enumerate(shape.faces) if row not in opened]
    return hollows


def _fans(form: "core.model.catalogue.forms.Form", vertex: int) -> list[tuple[list[int], tuple[int, int]]]:
    """The runs of faces between the creases at a vertex, anticlockwise, each with the far ends of its two creases."""
    creases = [end for start, end in form.face_of_edge if start == vertex and form.is_crease(start, end)]
    fans = []
    end = creases[0]
    for _ in creases:
        first = end
        faces: list[int] = []
        while not faces or end not in creases:
            faces.append(form.face_of_edge[vertex, end])
            face = form.faces[faces[-1]]
            end = face[face.index(vertex) - 1]
        fans.append((faces, (first, end)))
    return fans


def _inward_shift(normals: Array, inset: float) -> Array:
    """The (3,) level move of a vertex that takes the walls among its faces, of (f, 3) normals, in by `inset`."""
    walls = normals[np.abs(normals[:, 2]) < _TOLERANCE]
    if not len(walls):
        return np.zeros(3)
    return np.linalg.lstsq(walls, np.full(len(walls), -inset), rcond=_WEAK_DIRECTION)[0]


def _inset(polygon: Array, distance: float) -> Array:
    """A level (k, 3) polygon, anticlockwise, with its edges moved inwards. Edges that shrink to nothing are dropped."""
    along = _unit(np.roll(polygon, -1, axis=0) - polygon)
    starts = polygon + distance * np.cross(_UP, along)
    while True:
        # Each corner is where an edge's line meets that of the edge before it.
        before, before_starts = np.roll(along, 1, axis=0), np.roll(starts, 1, axis=0)
        slide = np.cross(before, before_starts - starts)[:, 2] / np.cross(before, along)[:, 2]
        corners = starts + slide[:, None] * along
        lengths = ((np.roll(corners, -1, axis=0) - corners) * along).sum(axis=1)
        if lengths.min() > 0:
            return corners
        along, starts = (np.delete(lines, lengths.argmin(), axis=0) for lines in (along, starts))


def _fill(shape: Shape, *loops: list[int]) -> Array:
    """Add triangles that face down, within a loop of vertices and outside any others. Returns them as (t, 3, 3)."""
    indices: Array = np.concatenate(loops)
    in_plan = [[(*shape.points[index][:2], 0) for index in loop] for loop in loops]
    faces = np.take(indices, tessellate_polygon(in_plan))
    corners = np.array(shape.points)[faces]
    faces_up = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] > 0
    shape.faces += np.where(faces_up[:, None], faces[:, ::-1], faces).tolist()
    return corners


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
