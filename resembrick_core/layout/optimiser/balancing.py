"""Keeping a model from tipping, by the least visible means that is enough.

    ballast     parts inside the hollow, on the side away from which the model leans
    foot        one plate under a model that stands on one spot, in that spot's colour, once its sole is level
    struts      the fewest and shortest clear posts, chosen greedily

The margin is how far inside the outline of the feet the centre of mass lies.
"""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...base.units import BRICK_PLATES, PLATE_STUDS
from ...model.catalogue import PARTS
from ...model.result import Bricks
from ...stability.structure import Structure
from ...stability.tipping import tipping_margin
from ..editing import single
from ..placement import EMPTY
from .local_search import LocalSearch
from .stand import MAX_SOLE_PLATES
from .thickening import body_and_room, lay_cells

# Studs. The least margin of any model: just under the half stud that is all a single foot can offer.
_MIN_MARGIN = 0.45
# Studs of margin for each stud of the centre's height: the slope of table on which the model must still stand.
_MIN_TILT = 0.04
# Studs. No more margin than this is demanded or rewarded, so that a tall model does not get struts it can do without.
_AMPLE_MARGIN = 1.0
# Studs. A strut must add this much margin to be worth showing.
_MIN_MARGIN_GAIN = 0.05
# Studs of margin. The bonus for a strut that is enough by itself, which favours one long strut over two short ones.
_SUFFICIENT_BONUS = 2
# Studs of margin that each plate of a strut's height is worth. Higher gives shorter struts, but less margin.
_STRUT_PLATE_COST = 0.05
# Cells of the 3 x 3 that lie a course above a strut's top. With no more, it is under a slender limb.
_MAX_SLENDER_CELLS = 3
# Plates of height that it is worth to avoid such a limb, which would have to be thickened to carry the load.
_SLENDER_PLATES = 12
# Struts in one call. Three around the centre can hold any model up; the cap ends a search that is getting nowhere.
_MAX_BALANCING_STRUTS = 4
# Places are binned around the centre, and one is tried in each bin. Finer bins cost more convex hulls.
# Directions in half a turn.
_SECTORS_PER_HALF_TURN = 8
# Rings, each a stud wide. The last holds everything farther out.
_RINGS = 8
# Places tried for one strut. It bounds the hulls, however the bins are set.
_MAX_PLACES = 160

# Grams in a cell of ballast that is one plate high: that of a 2 x 4 brick, which is about the lightest filling.
_BALLAST_GRAMS = 0.09
# Share of the model's mass. More ballast would cost more parts than a foot or a strut is worth avoiding.
_MAX_BALLAST_SHARE = 0.2
# Amounts of ballast that are tried, evenly spaced up to that.
_BALLAST_STEPS = 12

# Studs by which a foot may reach past what stands on it. A wider one is a base, which the user must ask for.
_MAX_FOOT_REACH = 4
# Share of the rectangle around the feet that they must cover. Less is several legs, and a foot would be a floor.
_MIN_FOOTPRINT_SHARE = 0.4
# Studs of margin beyond the least that a foot gives, so that later mending does not use it up.
_FOOT_SPARE_MARGIN = 0.5

# The (4, 2) corners of a cell, in x and y from its lowest one.
_CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


def is_balanced(structure: Structure) -> bool:
    """Whether the centre of mass lies far enough inside the feet."""
    centre = centre_of_mass(structure)
    return tipping_margin(_foot_corners(structure), centre[:2]) >= _required_margin(centre)


def add_ballast(search: LocalSearch, structure: Structure) -> bool:
    """Fill the least of the hollow that balances the model. False if no small amount does; if True, join the parts."""
    problem = search.problem
    centre = centre_of_mass(structure)
    feet = _foot_corners(structure)
    grams = structure.grams.sum()
    cell_grams = _BALLAST_GRAMS * problem.plates

    # The cells farthest towards the middle of the feet, and beyond it, have the longest lever.
    cells = np.argwhere(problem.solid & (search.layout.owner == EMPTY))
    cells = cells[np.argsort(cells[:, :2] @ (centre[:2] - feet.mean(axis=0)).round(3), kind="stable")]
    most = min(len(cells), int(_MAX_BALLAST_SHARE * grams / cell_grams))
    for count in np.unique(np.linspace(0, most, _BALLAST_STEPS + 1).astype(int))[1:].tolist():
        moment = cell_grams * ((cells[:count] + 0.5) * (1, 1, problem.plates)).sum(axis=0)
        moved = (grams * centre + moment) / (grams + cell_grams * count)
        if tipping_margin(feet, moved[:2]) >= _required_margin(moved) + _MIN_MARGIN_GAIN:
            ballast = np.zeros_like(problem.solid)
            ballast[tuple(cells[:count].T)] = True
            return lay_cells(search, ballast, around=ballast)
    return False


def level_sole(search: LocalSearch) -> bool:
    """Take the underside around a model's feet down to the ground where it all but touches. If True, join the parts."""
    problem = search.problem
    body, may_fill = body_and_room(search)
    lowest = body.argmax(axis=2)
    is_low = body.any(axis=2) & (lowest * problem.plates <= MAX_SOLE_PLATES)
    sole = ndimage.binary_propagation(body[:, :, 0], mask=is_low)
    cells = sole[:, :, None] & (np.arange(body.shape[2]) < lowest[:, :, None]) & may_fill
    return lay_cells(search, cells, around=cells)


def foot_under(bricks: Bricks, plates: list[int], pairs: Array) -> Bricks | None:
    """The smallest plate that balances a model which stands on one spot, right under it; None if there is none.

    `plates` are the catalogue rows to choose from, and `pairs` is (parts, colours), which pairs may be laid.
    """
    structure = Structure.of(bricks)
    feet = bricks[structure.feet]
    areas = feet.extent[:, :2].prod(axis=1)
    low = feet.cell[:, :2].min(axis=0)
    high = (feet.cell + feet.extent)[:, :2].max(axis=0)
    if areas.sum() < _MIN_FOOTPRINT_SHARE * (high - low).prod():
        return None

    centre = centre_of_mass(structure)
    margin = _required_margin(centre) + _FOOT_SPARE_MARGIN
    start = np.minimum(low, np.floor(centre[:2] - margin)).astype(int)
    stop = np.maximum(high, np.ceil(centre[:2] + margin)).astype(int)
    colour = int(np.bincount(feet.colour, weights=areas).argmax())
    for row in sorted(plates, key=lambda row: PARTS[row].length * PARTS[row].width):
        for turn, size in enumerate([(PARTS[row].length, PARTS[row].width), (PARTS[row].width, PARTS[row].length)]):
            corner = (start + stop - size) // 2
            reach = np.maximum(low - corner, corner + size - high).max()
            if pairs[row, colour] and (size >= stop - start).all() and reach <= _MAX_FOOT_REACH:
                return single(row, np.append(corner, feet.cell[0, 2] - 1), turn, colour)
    return None


def balancing_struts(search: LocalSearch, structure: Structure) -> list[tuple[int, int, int]]:
    """The x, y and height in layers of the fewest and shortest struts that keep a model from tipping, if any help."""
    centre = centre_of_mass(structure)
    feet = _foot_corners(structure)
    places = []
    for _ in range(_MAX_BALANCING_STRUTS):
        place = _best_balancing_strut(search, centre, feet)
        if place is None:
            break
        places.append(place)
        feet = np.vstack([feet, _CORNERS + np.array(place[:2])])
    return places


def centre_of_mass(structure: Structure) -> Array:
    """(3,) x and y in studs, and z in plates."""
    return np.average(structure.centres, axis=0, weights=structure.grams)


def _required_margin(centre: Array) -> float:
    """The margin, in studs, that a model with this centre of mass needs."""
    for_tilt = _MIN_TILT * centre[2] * PLATE_STUDS
    return min(max(_MIN_MARGIN, for_tilt), _AMPLE_MARGIN)


def _foot_corners(structure: Structure) -> Array:
    """The (n, 2) corners, in studs, of the parts on the ground."""
    low = structure.low[structure.feet, :2]
    high = structure.high[structure.feet, :2]
    return np.vstack([np.where(corner, high, low) for corner in _CORNERS])


def _best_balancing_strut(search: LocalSearch, centre: Array, feet: Array) -> tuple[int, int, int] | None:
    """The x, y and height in layers of the best strut from the ground; None if none is needed, or none helps."""
    laid = search.layout.owner != EMPTY
    margin = tipping_margin(feet, centre[:2])
    required = _required_margin(centre)
    x, y = np.indices(laid.shape[:2])
    lowest = laid.argmax(axis=2)
    places = np.argwhere((lowest > 0) & (search.layout.sockets((x, y, lowest)) != EMPTY))
    if margin >= required or not len(places):
        return None

    heights = lowest[tuple(places.T)]
    plates = heights * search.problem.plates + np.where(_is_slender(search, places, heights), _SLENDER_PLATES, 0)
    tried = _shortlist(offsets=places + 0.5 - centre[:2], heights=plates)
    places = places[tried]
    heights = heights[tried]

    margins = np.array([tipping_margin(np.vstack([feet, place + _CORNERS]), centre[:2]) for place in places])
    helps = margins > margin + _MIN_MARGIN_GAIN
    if not helps.any():
        return None
    score = np.minimum(margins, _AMPLE_MARGIN)
    score[margins >= required] += _SUFFICIENT_BONUS
    score -= _STRUT_PLATE_COST * plates[tried]
    best = np.where(helps, score, -np.inf).argmax()
    x, y = places[best]
    return int(x), int(y), int(heights[best])


def _is_slender(search: LocalSearch, places: Array, heights: Array) -> Array:
    """(n,) whether a strut at each of (n, 2) places, of (n,) layers, would push on a slender limb."""
    body, _ = body_and_room(search)
    around = ndimage.convolve(body.astype(np.int8), np.ones((3, 3, 1), dtype=np.int8), mode="constant")
    course_up = np.minimum(heights + BRICK_PLATES // search.problem.plates, body.shape[2] - 1)
    return around[places[:, 0], places[:, 1], course_up] <= _MAX_SLENDER_CELLS


def _shortlist(*, offsets: Array, heights: Array) -> Array:
    """The rows of the places worth trying, given their (n, 2) studs from the centre and their struts' (n,) heights.

    Each bin of direction and distance gives its place with the shortest strut, and of those the farthest.
    """
    distance = np.hypot(*offsets.T)
    sector = (np.arctan2(*offsets.T) * _SECTORS_PER_HALF_TURN / np.pi).round()
    ring = distance.clip(max=_RINGS - 1).astype(int)
    bins = sector * _RINGS + ring

    best_first = np.lexsort((-distance, heights))
    _, first_of_bin = np.unique(bins[best_first], return_index=True)
    return best_first[first_of_bin][:_MAX_PLACES]
