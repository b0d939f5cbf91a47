"""The Touch Up brush: what a stroke of the pointer does to a model's parts.

All places are in cell space: x and y in studs, z in plates.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..model.catalogue import CLEAR
from ..model.catalogue.forms import heights_over
from ..model.laid import cells, claimed_boxes, is_blocky, mirrored, triangles
from ..model.result import Bricks
from . import editing


@dataclass(frozen=True, eq=False)
class Hit:
    """Where a ray meets a model: the part's row, the (3,) cell within it, and the (3,) normal of the face."""

    row: int
    cell: Array
    normal: Array


@dataclass(frozen=True)
class Mirror:
    """An upright plane across `axis`, 0 or 1. A coordinate and its mirror image add up to `total`."""

    axis: int
    total: int

    def of_box(self, low: Array, extent: Array) -> Array:
        """The (3,) lowest corner of a box's mirror image."""
        image = low.copy()
        image[self.axis] = self.total - low[self.axis] - extent[self.axis]
        return image

    def of_parts(self, bricks: Bricks) -> Bricks:
        """The mirror images of parts, in which a left wedge is a right one."""
        return mirrored(bricks, self.axis, self.total)


@dataclass(frozen=True, kw_only=True)
class Brush:
    """What a stroke does.

    Attributes:
        action: `paint`, `erase` or `add`.
        colour: The catalogue row to paint and add in.
        part: The catalogue row to add.
        turn: The added part's quarter turns.
        one_stud: Whether to paint or erase only the stud under the pointer, and lay the rest of its part again.
        mirror: A plane across which every change is repeated.
        only_made: Whether to keep to pairs of part and colour that are sold.
    """

    action: str
    colour: int
    part: int
    turn: int = 0
    one_stud: bool = False
    mirror: Mirror | None = None
    only_made: bool = True


class Stroke:
    """One press, drag and release.

    Rays meet the model as it was when the stroke began. Otherwise an eraser would drill through the model,
    and added parts would pile up towards the eye.

    Attributes:
        bricks: The parts as the stroke has left them so far.
        refusal: Why the last dab that could not be made was passed over.
    """

    def __init__(self, bricks: Bricks, shown: Array, brush: Brush) -> None:
        """`shown` is (n,): which parts the pointer can reach."""
        self.bricks = bricks
        self.refusal: InputError | None = None
        self._surface = bricks[shown]
        self._brush = brush

    def dab(self, origin: Array, direction: Array) -> None:
        """Apply the brush where a ray meets the model."""
        hit = first_hit(self._surface, origin, direction)
        if hit is None:
            return
        try:
            if self._brush.action == "add":
                self._add(hit)
            else:
                for cell in touched_cells(hit, self._brush):
                    self._change(cell)
        except InputError as error:
            self.refusal = error

    def _change(self, cell: Array) -> None:
        brush, bricks = self._brush, self.bricks
        chosen = covering(bricks, cell)
        if brush.action == "paint":
            chosen &= bricks.colour != brush.colour
        if not chosen.any():
            return
        if brush.one_stud:
            bricks = editing.isolate_stud(bricks, int(chosen.argmax()), cell, only_made=brush.only_made)
            chosen = covering(bricks, cell)
        if brush.action == "paint":
            self.bricks, _ = editing.recolour(bricks, chosen, brush.colour, only_made=brush.only_made)
        else:
            self.bricks, _ = editing.delete(bricks, chosen)

    def _add(self, hit: Hit) -> None:
        target = hit.cell + hit.normal
        # An earlier dab of this stroke has covered the place.
        if covering(self.bricks, target).any() and not covering(self._surface, target).any():
            return
        brush = self._brush
        self._add_at(brush.part, brush.turn, places_against(self._surface, hit, brush))
        if brush.mirror is not None:
            added = self.bricks[-1:]
            image = brush.mirror.of_parts(added)
            if (image.cell != added.cell).any():
                self._add_at(int(image.part[0]), int(image.turn[0]), image.cell)

    def _add_at(self, part: int, turn: int, places: Array) -> None:
        brush = self._brush
        self.bricks, _ = editing.add(self.bricks, part, brush.colour, places, turn, only_made=brush.only_made)


def first_hit(bricks: Bricks, origin: Array, direction: Array) -> Hit | None:
    """The part that a ray first meets in front of its origin, and where it enters that part's cells."""
    direction = np.where(direction == 0, 1e-12, direction)
    rows, low, extent = claimed_boxes(bricks)
    high = low + extent
    to_low, to_high = (low - origin) / direction, (high - origin) / direction
    entries = np.minimum(to_low, to_high)
    entry = entries.max(axis=1)
    departure = np.maximum(to_low, to_high).min(axis=1)
    met = np.flatnonzero((entry < departure) & (entry > 0))
    # The slab method has found the cells on the way. A shaped part may leave room in its own for the ray to pass.
    reach = entry[met]
    for row in np.unique(rows[met][~is_blocky(bricks[rows[met]])]).tolist():
        reach[rows[met] == row] = _reach(bricks[[row]], origin, direction)
    if not np.isfinite(reach).any():
        return None
    box = met[np.lexsort((entry[met], reach))[0]]
    axis = entries[box].argmax()
    normal = np.zeros(3, dtype=int)
    normal[axis] = -np.sign(direction[axis])
    cell = np.floor(origin + entry[box] * direction).astype(int)
    return Hit(int(rows[box]), cell.clip(low[box], high[box] - 1), normal)


def _reach(own: Bricks, origin: Array, direction: Array) -> float:
    """How many times its direction a ray goes to the surface of some parts; infinity if it misses."""
    # In these axes the ray runs straight up from the origin.
    across = np.delete(np.eye(3), np.abs(direction).argmax(), axis=0)
    corners = (triangles(own)[1] - origin) @ np.linalg.inv(np.vstack([across, direction / np.linalg.norm(direction)]))
    distances = heights_over(corners, np.zeros((1, 2)))
    return float(distances[distances > 0].min(initial=np.inf) / np.linalg.norm(direction))


def covering(bricks: Bricks, cell: Array) -> Array:
    """(n,) which parts claim a (3,) cell."""
    rows, low, extent = claimed_boxes(bricks)
    found = np.zeros(len(bricks), dtype=bool)
    found[rows[((low <= cell) & (cell < low + extent)).all(axis=1)]] = True
    return found


def touched_cells(hit: Hit, brush: Brush) -> list[Array]:
    """The cell that was hit, and its mirror image if the brush has a mirror."""
    if brush.mirror is None:
        return [hit.cell]
    return [hit.cell, brush.mirror.of_box(hit.cell, np.ones(3, dtype=int))]


def places_against(bricks: Bricks, hit: Hit, brush: Brush) -> Array:
    """The (m, 3) corners at which the brush's part lies against the face that was hit, the best centred first."""
    added = editing.single(brush.part, np.zeros(3, dtype=int), brush.turn, brush.colour)
    extent = added.extent[0]
    target = hit.cell + hit.normal
    _, shifts, _ = cells(added)
    places: Array = target - shifts
    # Along the normal, the part reaches away from the face and never into it.
    is_flush = ~(shifts[:, None] - hit.normal == shifts).all(axis=2).any(axis=1)
    off_centre = np.abs(shifts - (extent - 1) / 2)[:, :2].sum(axis=1)
    # Beside a part, the new one keeps to that part's course if it can.
    off_course = np.abs(places[:, 2] - bricks.cell[hit.row, 2])
    order = np.lexsort((off_centre, off_course))
    return places[order[is_flush[order]]]


def preview(bricks: Bricks, hit: Hit, brush: Brush) -> tuple[Array, Array]:
    """The (k, 3) lowest corners and (k, 3) extents of the boxes that a click would change."""
    if brush.action == "add":
        places = places_against(bricks, hit, brush)
        added = editing.single(brush.part, places[0], brush.turn, brush.colour)
        place = editing.first_with_room(bricks, places, added)
        if place is None:
            return added.cell[:0], added.extent[:0]
        added = replace(added, cell=place[None])
        if brush.mirror is not None:
            added = Bricks.joined(added, brush.mirror.of_parts(added))
        return claimed_boxes(added)[1:]
    lows, extents = [], []
    for cell in touched_cells(hit, brush):
        touched = bricks[covering(bricks, cell)]
        if brush.one_stud and not is_blocky(touched).all():
            touched = editing.isolate_stud(touched, 0, cell, only_made=brush.only_made)
            touched = touched[covering(touched, cell)]
        _, low, extent = claimed_boxes(touched)
        if brush.one_stud and is_blocky(touched).all():
            low, extent = touched.cell.copy(), touched.extent
            low[:, :2] = cell[:2]
            extent[:, :2] = 1
        lows.append(low)
        extents.append(extent)
    return np.vstack(lows), np.vstack(extents)


def best_mirror(bricks: Bricks, axis: int, *, has_base: bool = False) -> Mirror:
    """The plane across an axis about which a model is most nearly symmetric.

    The middle of its bounds would not do: a sword in one hand moves that off the body.
    """
    is_stand = (bricks.in_base() & has_base) | (bricks.colour == CLEAR)
    body = bricks if is_stand.all() else bricks[~is_stand]
    corner = body.cell.min(axis=0)
    _, low, extent = claimed_boxes(replace(body, cell=body.cell - corner))
    high = low + extent
    # How many studs deep the model is at each (place along the axis, plate), summed from its boxes' corners.
    depth = np.zeros((high[:, axis].max() + 1, high[:, 2].max() + 1), dtype=int)
    for along, up, sign in ((low, low, 1), (high, low, -1), (low, high, -1), (high, high, 1)):
        np.add.at(depth, (along[:, axis], up[:, 2]), sign * extent[:, 1 - axis])
    depth = depth.cumsum(axis=0).cumsum(axis=1)[:-1]
    width = len(depth)

    def overlap(total: int) -> int:
        shared = depth[max(total - width, 0) : total]
        return int(np.minimum(shared, shared[::-1]).sum())

    # `max` keeps the first of equals, so ties go to the plane nearest the middle.
    totals = sorted(range(1, 2 * width), key=lambda total: abs(total - width))
    return Mirror(axis, max(totals, key=overlap) + 2 * int(corner[axis]))
