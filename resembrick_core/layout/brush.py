"""The Touch Up brush: what a stroke of the pointer does to a model's parts.

All places are in cell space: x and y in studs, z in plates.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..model.catalogue import CLEAR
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
        # An earlier dab of this stroke has covered the place.
        if covering(self.bricks, hit.cell + hit.normal).any():
            return
        brush = self._brush
        self._add_at(places_against(self._surface, hit, brush))
        if brush.mirror is not None:
            added = self.bricks[-1:]
            image = brush.mirror.of_box(added.cell[0], added.extent[0])
            if (image != added.cell[0]).any():
                self._add_at(image[None])

    def _add_at(self, places: Array) -> None:
        brush = self._brush
        self.bricks, _ = editing.add(
            self.bricks, brush.part, brush.colour, places, brush.turn, only_made=brush.only_made
        )


def first_hit(bricks: Bricks, origin: Array, direction: Array) -> Hit | None:
    """Where a ray first meets a part in front of its origin, by the slab method."""
    direction = np.where(direction == 0, 1e-12, direction)
    low, high = bricks.cell, bricks.cell + bricks.extent
    to_low, to_high = (low - origin) / direction, (high - origin) / direction
    entries = np.minimum(to_low, to_high)
    entry = entries.max(axis=1)
    departure = np.maximum(to_low, to_high).min(axis=1)
    met = np.flatnonzero((entry < departure) & (entry > 0))
    if not len(met):
        return None
    row = int(met[entry[met].argmin()])
    axis = entries[row].argmax()
    normal = np.zeros(3, dtype=int)
    normal[axis] = -np.sign(direction[axis])
    cell = np.floor(origin + entry[row] * direction).astype(int)
    return Hit(row, cell.clip(low[row], high[row] - 1), normal)


def covering(bricks: Bricks, cell: Array) -> Array:
    """(n,) which parts fill a (3,) cell."""
    return ((bricks.cell <= cell) & (cell < bricks.cell + bricks.extent)).all(axis=1)


def touched_cells(hit: Hit, brush: Brush) -> list[Array]:
    """The cell that was hit, and its mirror image if the brush has a mirror."""
    if brush.mirror is None:
        return [hit.cell]
    return [hit.cell, brush.mirror.of_box(hit.cell, np.ones(3, dtype=int))]


def places_against(bricks: Bricks, hit: Hit, brush: Brush) -> Array:
    """The (m, 3) corners at which the brush's part lies against the face that was hit, the best centred first."""
    extent = editing.single(brush.part, hit.cell, brush.turn, brush.colour).extent[0]
    target = hit.cell + hit.normal
    shifts = np.argwhere(np.ones(extent, dtype=bool))
    places = target - shifts
    # Along the normal, the part reaches away from the face and never into it.
    axis = np.abs(hit.normal).argmax()
    is_flush = shifts[:, axis] == (0 if hit.normal[axis] > 0 else extent[axis] - 1)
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
        place = editing.first_with_room(bricks, places, added.extent[0])
        if place is None:
            return added.cell[:0], added.extent[:0]
        lows = [place] if brush.mirror is None else [place, brush.mirror.of_box(place, added.extent[0])]
        return np.array(lows), added.extent.repeat(len(lows), axis=0)
    lows, extents = [], []
    for cell in touched_cells(hit, brush):
        touched = bricks[covering(bricks, cell)]
        low, extent = touched.cell.copy(), touched.extent
        if brush.one_stud:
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
    body = replace(body, cell=body.cell - corner)
    low, high = body.cell, body.cell + body.extent
    # How many studs deep the model is at each (place along the axis, plate), summed from its boxes' corners.
    depth = np.zeros((high[:, axis].max() + 1, high[:, 2].max() + 1), dtype=int)
    for along, up, sign in ((low, low, 1), (high, low, -1), (low, high, -1), (high, high, 1)):
        np.add.at(depth, (along[:, axis], up[:, 2]), sign * body.extent[:, 1 - axis])
    depth = depth.cumsum(axis=0).cumsum(axis=1)[:-1]
    width = len(depth)

    def overlap(total: int) -> int:
        shared = depth[max(total - width, 0) : total]
        return int(np.minimum(shared, shared[::-1]).sum())

    # `max` keeps the first of equals, so ties go to the plane nearest the middle.
    totals = sorted(range(1, 2 * width), key=lambda total: abs(total - width))
    return Mirror(axis, max(totals, key=overlap) + 2 * int(corner[axis]))
