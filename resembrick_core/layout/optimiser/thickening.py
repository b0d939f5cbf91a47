"""Making a weak limb or sheet thicker all over, so that it gains no warts.

A limb is a leg, a trunk or a neck: an unbranched run of small cross-sections. It is thickened in two ways, in turn.
Filling out gives each cross-section its bounding rectangle and the cells under the next, so that a slanting limb's
steps overlap more. Widening adds a stud on the sides that face the model's centre.

A sheet is a seat, a shelf or a wing: a level patch so thin that its parts cannot hold each other. It is backed by one
more layer underneath, where that shows least.
"""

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
# How often one limb is thickened: filled out, and then widened. More would no longer look like the source.
_MAX_THICKENINGS = 2
# Layers. A patch that is no thicker is a sheet: one layer of bricks has no joints, and two of plates bend at theirs.
_MAX_BRICK_SHEET_LAYERS = 1
_MAX_PLATE_SHEET_LAYERS = 2
# Square studs. A smaller patch is a ledge, which the parts of the body can reach across.
_MIN_SHEET_AREA = 24

# Joins the cells of one layer that meet at a side or a corner.
_IN_LAYER = np.pad(np.ones((3, 3, 1), dtype=bool), ((0, 0), (0, 0), (1, 1)))


class Thickener:
    """Thickens the limbs of a layout, and remembers how often."""

    def __init__(self, search: LocalSearch) -> None:
        self._search = search
        self._times = np.zeros(search.layout.owner.shape, dtype=np.int8)

    def thicken(self, weak: Array, centre: Array) -> bool:
        """Thicken each limb that has some of the (x, y, z) weak cells. True if the layout changed; it may need joining.

        `centre` is the (2,) centre of mass, in studs.
        """
        problem = self._search.problem
        body, may_fill = _body_and_room(self._search)
        labels = _limbs(body)

        added = np.zeros_like(body)
        thickened = np.zeros_like(body)
        for label in np.setdiff1d(labels[weak], 0).tolist():
            limb = labels == label
            courses = limb.any(axis=(0, 1)).sum() * problem.plates / BRICK_PLATES
            times = int(self._times[limb].max())
            if courses < _MIN_LIMB_COURSES or times >= _MAX_THICKENINGS:
                continue
            thicker = _filled_out(limb)
            if times > 0 or not (thicker & may_fill).any():
                thicker = _widened(limb, towards=centre)
                times = max(times, 1)
            # The gaps between it and its neighbours stay open.
            thicker &= ~dilate(body & ~limb, axes=(0, 1)) | limb
            added |= thicker & may_fill
            thickened |= thicker
            self._times[mirrored(thicker, problem.mirrors, np.logical_or)] = times + 1

        added = mirrored(added, problem.mirrors, np.logical_or) & may_fill
        thickened = mirrored(thickened, problem.mirrors, np.logical_or)
        return lay_cells(self._search, added, around=thickened)


def back_sheets(search: LocalSearch, weak: Array) -> bool:
    """Put a layer under each sheet that is beside some of the (x, y, z) weak cells. True if so; it may need joining."""
    problem = search.problem
    body, may_fill = _body_and_room(search)
    layers = _MAX_BRICK_SHEET_LAYERS if problem.plates == BRICK_PLATES else _MAX_PLATE_SHEET_LAYERS
    # A backing cell is empty, has the body on it, and stays clear of whatever is below.
    is_under = may_fill & ~body & _moved_down(body, 1) & ~_moved_down(body, -1)
    is_under[:, :, 0] = False
    is_thick = np.logical_and.reduce([_moved_down(body, step) for step in range(1, layers + 2)])

    patches, _ = ndimage.label(is_under & ~is_thick, structure=_IN_LAYER)
    is_sheet = np.bincount(patches.ravel()) >= _MIN_SHEET_AREA
    near = dilate(weak | _moved_down(weak, 1), axes=(0, 1))
    sheets = np.isin(patches, np.setdiff1d(patches[near], 0)) & is_sheet[patches]
    # The backing runs on under the thicker places, which ties it in and leaves the underside level.
    undersides, _ = ndimage.label(is_under, structure=_IN_LAYER)
    backing = mirrored(np.isin(undersides, undersides[sheets]), problem.mirrors, np.logical_or) & may_fill
    return lay_cells(search, backing, around=backing)


def lay_cells(search: LocalSearch, cells: Array, *, around: Array) -> bool:
    """Demand some (x, y, z) empty cells, and lay them together with those `around`. True if there were any."""
    search.problem.demand(np.nonzero(cells))
    for z in np.flatnonzero(cells.any(axis=(0, 1))).tolist():
        marked = dilate(cells[:, :, z], axes=(0, 1)) | around[:, :, z]
        search.improve(z, marked=marked, objective=MoveObjective(tier=INSIDE))
    return bool(cells.any())


def _body_and_room(search: LocalSearch) -> tuple[Array, Array]:
    """The (x, y, z) cells of the model with its hollow and without its stand, and the empty ones that may be filled."""
    problem = search.problem
    is_laid = search.layout.owner != EMPTY
    return (is_laid & (problem.row != CLEAR_ROW)) | problem.solid, ~is_laid & (problem.tier <= OUTSIDE)


def _moved_down(cells: Array, layers: int) -> Array:
    """Some (x, y, z) cells, so many layers lower."""
    return ndimage.shift(cells, (0, 0, -layers), order=0)


def _limbs(body: Array) -> Array:
    """(x, y, z) a label for each unbranched run of small cross-sections, and 0 in every other cell."""
    sections, count = ndimage.label(body, structure=_IN_LAYER)
    sides = [max(xs.stop - xs.start, ys.stop - ys.start) for xs, ys, _ in ndimage.find_objects(sections)]
    is_small = np.append(False, np.array(sides) <= _MAX_SECTION_SIDE)

    meet = body[:, :, :-1] & body[:, :, 1:]
    lower, upper = np.unique([sections[:, :, :-1][meet], sections[:, :, 1:][meet]], axis=1)
    is_unbranched = (np.bincount(lower)[lower] == 1) & (np.bincount(upper)[upper] == 1)
    continues = is_unbranched & is_small[lower] & is_small[upper]
    limb_of = connected_components(lower[continues], upper[continues], count + 1)
    return np.where(is_small, limb_of + 1, 0)[sections]


def _filled_out(limb: Array) -> Array:
    """The (x, y, z) cells of a limb, with those under its overhangs and in the notches of its cross-sections."""
    filled = limb.copy()
    filled[:, :, :-1] |= limb[:, :, 1:] & limb[:, :, :-1].any(axis=(0, 1))
    sections, _ = ndimage.label(filled, structure=_IN_LAYER)
    for box in ndimage.find_objects(sections):
        if filled[box].mean() >= _MIN_RECTANGLE_SHARE:
            filled[box] = True
    return filled


def _widened(limb: Array, *, towards: Array) -> Array:
    """The (x, y, z) cells of a limb, a stud wider along x and along y, on the sides that face a (2,) point."""
    middle = np.argwhere(limb)[:, :2].mean(axis=0) + 0.5
    for axis in range(2):
        shift = np.zeros(3, dtype=int)
        shift[axis] = 1 if towards[axis] >= middle[axis] else -1
        limb = limb | ndimage.shift(limb, shift, order=0)
    return limb
