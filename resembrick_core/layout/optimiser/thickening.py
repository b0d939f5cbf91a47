"""Making a weak limb thicker, so that it gains no warts.

A limb is a leg, a trunk or a neck: an unbranched run of small cross-sections. It is thickened in two ways, in turn.
Filling out gives each cross-section its bounding rectangle and the cells under the next, so that a slanting limb's
steps overlap more. Widening adds a stud to its thin stretches, in the direction in which it bends. Neither closes
the gap to another limb.

A gusset deepens whatever reaches out sideways, such as a wing's root, around a weak joint. It lies under the body's
own cells, so the model looks the same from above. A rib does that for an upright sheet, on its inner face.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, connected_components, dilate
from ...base.units import BRICK_PLATES
from ...occupancy.symmetry import mirrored
from ..placement import EMPTY
from .local_search import LocalSearch, MoveObjective
from .problem import CLEAR_ROW, INSIDE, OUTSIDE

# Studs. A cross-section that is longer than this is body or sheet, and no limb.
_MAX_SECTION_SIDE = 7
# Courses. A shorter limb is a step in the body's outline.
_MIN_LIMB_COURSES = 3
# Share of its bounding rectangle that a cross-section must fill to be given the rest. Less is a slanting sheet.
_MIN_RECTANGLE_SHARE = 0.6
# A cross-section with more than so many times the area of the weak one is strong enough, and is not filled out.
_MAX_THIN_AREA_FACTOR = 2
# Studs around a weak joint that a gusset or a rib covers. Less would only move the weak place to the next joint.
_GUSSET_REACH = 3
# Plates. A joint in an unbroken column of cells this high is in something upright, which more depth does not help.
_MIN_UPRIGHT_PLATES = 15
# Plates by which a gusset deepens, though at least a layer. Two layers of plates can be bonded to each other.
_GUSSET_PLATES = 2

# Joins the cells of one layer that meet at a side or a corner.
IN_LAYER = np.pad(np.ones((3, 3, 1), dtype=bool), ((0, 0), (0, 0), (1, 1)))


class Thickener:
    """Thickens the limbs of a layout, and remembers where and how often.

    Each method takes the (x, y, z) weak cells, and returns True if the layout changed. It may then need joining.
    """

    def __init__(self, search: LocalSearch) -> None:
        self._search = search
        shape = search.layout.owner.shape
        self._has_gusset = np.zeros(shape, dtype=bool)
        self._has_rib = np.zeros(shape, dtype=bool)
        self._fillings = np.zeros(shape, dtype=np.int8)
        self._widenings = np.zeros((2, *shape), dtype=np.int8)

    def add_gussets(self, weak: Array) -> bool:
        """Deepen the overhangs around the weak cells."""
        problem = self._search.problem
        body, may_fill = body_and_room(self._search)
        upright = ndimage.binary_opening(body, structure=np.ones((1, 1, _MIN_UPRIGHT_PLATES // problem.plates)))
        weak = weak & ~self._has_gusset & ~upright
        if not weak.any():
            return False
        near = self._around(weak, body)

        # A gusset stays clear of whatever is below, and of the ground.
        has_room = may_fill & ~body & ~moved_down(body, -1)
        has_room[:, :, 0] = False
        gusset = np.zeros_like(body)
        for _ in range(max(_GUSSET_PLATES // problem.plates, 1)):
            gusset |= moved_down(near | gusset, 1) & has_room
        self._has_gusset |= near | gusset
        return lay_cells(self._search, gusset, around=near)

    def add_rib(self, weak: Array, *, axis: int, centre: Array) -> bool:
        """Make the body a stud thicker around the weak cells, once, along an axis towards the (2,) centre of mass."""
        body, may_fill = body_and_room(self._search)
        near = self._around(weak & ~self._has_rib, body)
        is_before = np.indices(body.shape, sparse=True)[axis] + 0.5 < centre[axis]
        rib = np.roll(near & is_before, 1, axis) | np.roll(near & ~is_before, -1, axis)
        closes_gap = np.roll(body, 1, axis) & np.roll(body, -1, axis)
        rib = mirrored(rib & ~closes_gap, self._search.problem.mirrors, np.logical_or) & may_fill
        self._has_rib |= near | rib
        return lay_cells(self._search, rib, around=near)

    def fill_out(self, weak: Array) -> bool:
        """Fill out each limb that has weak cells, once."""
        return self._thicken(weak & (self._fillings == 0), _filled_out, counts=self._fillings)

    def widen(self, weak: Array, *, axis: int, centre: Array, times: int) -> bool:
        """Widen each limb that has weak cells along an axis, unless it has been widened so many times.

        `centre` is the (2,) centre of mass, in studs.
        """
        counts = self._widenings[axis]
        return self._thicken(weak & (counts < times), partial(_widened, axis=axis, towards=centre[axis]), counts=counts)

    def _around(self, weak: Array, body: Array) -> Array:
        """The (x, y, z) cells of the body around the weak ones and their mirror images."""
        # Growing within the body leaves the neighbouring limbs out.
        near = ndimage.binary_dilation(weak, structure=np.ones((3, 3, 3)), iterations=_GUSSET_REACH, mask=body)
        return mirrored(near, self._search.problem.mirrors, np.logical_or)

    def _thicken(self, weak: Array, thicker_of: Callable[[Array, Array], Array], *, counts: Array) -> bool:
        """Give each weak limb the cells that a function makes of it and its weak layers, and add 1 to their counts."""
        problem = self._search.problem
        body, may_fill = body_and_room(self._search)
        labels = _limbs(body)

        thickened = np.zeros_like(body)
        for label in np.setdiff1d(labels[weak], 0).tolist():
            limb = labels == label
            courses = limb.any(axis=(0, 1)).sum() * problem.plates / BRICK_PLATES
            if courses < _MIN_LIMB_COURSES:
                continue
            thicker = thicker_of(limb, (limb & weak).any(axis=(0, 1)))
            # Its neighbours, as thick as they are about to be, keep a gap. Its own mirror image may be one of them.
            neighbours = (body | thickened) & ~limb
            for axis in problem.mirrors:
                if not (limb & np.flip(limb, axis)).any():
                    neighbours |= np.flip(thicker, axis)
            thicker &= ~ndimage.binary_dilation(neighbours, structure=IN_LAYER) | limb
            thicker = mirrored(thicker, problem.mirrors, np.logical_or)
            thickened |= thicker
            counts[thicker] = counts[limb & weak].max() + 1
        return lay_cells(self._search, thickened & may_fill, around=thickened)


def lay_cells(search: LocalSearch, cells: Array, *, around: Array) -> bool:
    """Demand some (x, y, z) empty cells, and lay them together with those `around`. True if there were any."""
    search.problem.demand(np.nonzero(cells))
    for z in np.flatnonzero(cells.any(axis=(0, 1))).tolist():
        marked = dilate(cells[:, :, z], axes=(0, 1)) | around[:, :, z]
        search.improve(z, marked=marked, objective=MoveObjective(tier=INSIDE))
    return bool(cells.any())


def body_and_room(search: LocalSearch) -> tuple[Array, Array]:
    """The (x, y, z) cells of the model with its hollow and without its stand, and the empty ones that may be filled."""
    problem = search.problem
    is_laid = search.layout.owner != EMPTY
    return (is_laid & (problem.row != CLEAR_ROW)) | problem.solid, ~is_laid & (problem.tier <= OUTSIDE)


def moved_down(cells: Array, layers: int) -> Array:
    """Some (x, y, z) cells, so many layers lower."""
    moved = np.roll(cells, -layers, axis=2)
    wrapped = slice(-layers, None) if layers > 0 else slice(-layers)
    moved[:, :, wrapped] = False
    return moved


def _limbs(body: Array) -> Array:
    """(x, y, z) a label for each unbranched run of small cross-sections, and 0 in every other cell."""
    sections, count = ndimage.label(body, structure=IN_LAYER)
    sides = [max(xs.stop - xs.start, ys.stop - ys.start) for xs, ys, _ in ndimage.find_objects(sections)]
    is_small = np.append(False, np.array(sides) <= _MAX_SECTION_SIDE)

    meet = body[:, :, :-1] & body[:, :, 1:]
    lower, upper = np.unique([sections[:, :, :-1][meet], sections[:, :, 1:][meet]], axis=1)
    is_unbranched = (np.bincount(lower)[lower] == 1) & (np.bincount(upper)[upper] == 1)
    continues = is_unbranched & is_small[lower] & is_small[upper]
    limb_of = connected_components(lower[continues], upper[continues], count + 1)
    return np.where(is_small, limb_of + 1, 0)[sections]


def _filled_out(limb: Array, is_weak: Array) -> Array:
    """The (x, y, z) cells of a limb's thin stretches, with those under their overhangs and in their notches.

    `is_weak` is (z,), which layers are weak.
    """
    areas = limb.sum(axis=(0, 1))
    is_thin = (areas > 0) & (areas <= _MAX_THIN_AREA_FACTOR * areas[is_weak].max())
    filled = (limb | moved_down(limb, 1)) & is_thin
    sections, _ = ndimage.label(filled, structure=IN_LAYER)
    for box in ndimage.find_objects(sections):
        if filled[box].mean() >= _MIN_RECTANGLE_SHARE:
            filled[box] = True
    return filled


def _widened(limb: Array, is_weak: Array, *, axis: int, towards: float) -> Array:
    """The (x, y, z) cells of the stretches of a limb that are no wider than its (z,) weak layers, made a stud wider.

    The stud is added along an axis, on the side that faces the coordinate `towards`.
    """
    widths = limb.any(axis=1 - axis).sum(axis=0)
    thin = limb & (widths <= widths[is_weak].max())
    middle = np.nonzero(limb)[axis].mean() + 0.5
    shift = np.zeros(3, dtype=int)
    shift[axis] = 1 if towards >= middle else -1
    return thin | ndimage.shift(thin, shift, order=0)
