"""Trans-Clear parts: struts under what would tip or sag."""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...base.units import BRICK_PLATES, PLATE_STUDS
from ...stability.structure import Structure
from ...stability.tipping import tipping_margin
from ..placement import EMPTY, Brick
from .local_search import LocalSearch, MoveObjective
from .problem import BARRED, CLEAR_ROW, INSIDE, OUTSIDE

# A model is propped if its centre of mass is nearer than this to the edge of its feet, in studs or as
# a share of the centre's height. Half a stud is all that a single foot can offer.
_LEAST_MARGIN, _LEAST_TILT, _AMPLE_MARGIN = 0.45, 0.04, 1.0
_MOST_PROPS, _MOST_TRIED = 4, 160
_SLENDER_BRICKS, _LONGEST_STUB_PLATES = 10, 6
_CORNERS = np.array(list(np.ndindex(2, 2)))


def is_balanced(site: LocalSearch, structure: Structure) -> bool:
    centre, least = _centre_and_margin(structure)
    return tipping_margin(_feet(site), centre[:2]) >= least


def _centre_and_margin(structure: Structure) -> tuple[Array, float]:
    centre = np.average((structure.low + structure.high) / 2, axis=0, weights=structure.grams)
    return centre, min(max(_LEAST_MARGIN, _LEAST_TILT * centre[2] * PLATE_STUDS), _AMPLE_MARGIN)


def _feet(site: LocalSearch) -> Array:
    return (np.argwhere(site.layout.owner[:, :, 0] != EMPTY)[:, None] + _CORNERS).reshape(-1, 2)


def balance(site: LocalSearch, structure: Structure) -> int:
    """Put the fewest and shortest struts under a model that would tip. Returns how many."""
    centre, least = _centre_and_margin(structure)
    for count in range(_MOST_PROPS):
        laid = site.layout.owner != EMPTY
        feet = _feet(site)
        margin = tipping_margin(feet, centre[:2])
        places = np.argwhere(laid.any(axis=2) & ~laid[:, :, 0])
        if margin >= least or not len(places):
            return count
        drop = laid.argmax(axis=2)[tuple(places.T)]
        # Of the places in each direction, the lowest and the farthest are the ones worth trying.
        offsets = places + 0.5 - centre[:2]
        sector = (np.arctan2(*offsets.T) * 8 / np.pi).round() * 8 + np.hypot(*offsets.T).clip(max=7).astype(int)
        order = np.lexsort((-np.hypot(*offsets.T), drop))
        tried = order[np.unique(sector[order], return_index=True)[1]][:_MOST_TRIED]
        margins = np.array([tipping_margin(np.vstack([feet, place + _CORNERS]), centre[:2]) for place in places[tried]])
        gains = np.minimum(margins, _AMPLE_MARGIN) + 2 * (margins >= least) - 0.05 * site.problem.plates * drop[tried]
        best = int(np.where(margins > margin + 0.05, gains, -np.inf).argmax())
        if margins[best] <= margin + 0.05:
            return count
        x, y = places[tried[best]]
        _strut(site, int(x), int(y), 0, int(drop[tried[best]]))
    return _MOST_PROPS


def prop(site: LocalSearch, sinking: Array, *, tier: int, clear: bool = False) -> bool:
    """Put a post under what sinks fastest as the model breaks, given each cell's (x, y, z) speed downwards.

    Inside a hollow the post is a brace of ordinary parts. At the OUTSIDE tier it may be a clear strut, or
    without `clear` a stub in the model's own colour, such as takes a raised foot down to the ground.
    """
    problem, laid = site.problem, site.layout.owner != EMPTY
    levels = np.arange(laid.shape[2], dtype=np.int16)
    floor = np.maximum.accumulate(np.where(laid, levels + 1, np.int16(0)), axis=2)
    x, y, z = np.nonzero(laid[:, :, 1:] & ~laid[:, :, :-1])
    foot, z = floor[x, y, z], z + 1
    closing = sinking[x, y, z] - np.where(foot > 0, sinking[x, y, foot - 1], 0)
    hidden = problem.solid[x, y, z - 1] & problem.solid[x, y, foot]
    allowed = hidden | ((tier == OUTSIDE) & (clear | ((z - foot) * problem.plates <= _LONGEST_STUB_PLATES)))
    moving = sinking[laid & (sinking > 0.05 * sinking.max())]
    if not len(moving) or not len(x):
        return False
    # Under the middle of what moves, rather than its tip, a post leaves the least to sag on either side.
    typical = 1.2 * np.sum(moving**2) / np.sum(moving)
    use = 1 - np.abs(closing / typical - 1) * np.where(closing > typical, 0.3, 1)
    score = np.where((use > 0.1) & allowed, use + 0.5 * hidden - 0.008 * problem.plates * (z - foot), -np.inf)
    best = int(score.argmax())
    if not np.isfinite(score[best]):
        return False
    if hidden[best] or not clear:
        left, front, cells = int(x[best]), int(y[best]), (x[best], y[best], slice(foot[best], z[best]))
        colour = site.layout.bricks[site.layout.owner[left, front, z[best]]].colour
        problem.demand(cells)
        site.swap([], [Brick(left, front, level, 1, 1, colour) for level in range(foot[best], z[best])])
    else:
        _strut(site, int(x[best]), int(y[best]), int(foot[best]), int(z[best]))
    return True


def widen_feet(site: LocalSearch, feet: Array) -> bool:
    """Grow some (n, 4) boxes on the ground by a stud all round, two courses high, for more grip on a baseplate."""
    problem = site.problem
    wider = np.zeros(problem.need.shape[:2], dtype=bool)
    for x0, y0, x1, y1 in feet.tolist():
        wider[max(x0 - 1, 0) : x1 + 1, max(y0 - 1, 0) : y1 + 1] = True
    changed = False
    for z in range(min(2 * BRICK_PLATES // problem.plates, problem.need.shape[2])):
        if (new := wider & (site.layout.owner[:, :, z] == EMPTY) & (problem.tier[:, :, z] <= OUTSIDE)).any():
            problem.demand((*np.nonzero(new), z))
            changed |= bool(site.improve(z, wider, MoveObjective(tier=INSIDE)))
    return changed


def take_strut(site: LocalSearch, strut: list[Brick]) -> bool:
    """Take a strut away again, if it still is as it was put and nothing hangs on it."""
    owner, bricks = site.layout.owner, site.layout.bricks
    numbers = [int(owner[post[:3]]) for post in strut]
    if [bricks.get(number) for number in numbers] != strut:
        return False
    rest = list(bricks.keys() - numbers)
    if len(np.unique(site.pieces(np.array(numbers))[rest])) > len(np.unique(site.pieces()[rest])):
        return False
    site.swap(numbers, [])
    for post in strut:
        site.problem.need[post.cells], site.problem.tier[post.cells] = False, BARRED
    return True


def put_strut(site: LocalSearch, strut: list[Brick]) -> None:
    for post in strut:
        site.problem.demand(post.cells, CLEAR_ROW)
    site.swap([], strut)


def _strut(site: LocalSearch, x: int, y: int, foot: int, top: int) -> None:
    """A clear column. A tall one is 2 x 2 where there is room, up to a 1 x 1 head."""
    problem, owner = site.problem, site.layout.owner
    course = BRICK_PLATES // problem.plates
    posts = [Brick(x, y, z, 1, 1, problem.clear) for z in range(foot, top)]
    if foot == 0 and top > _SLENDER_BRICKS * course and problem.stacks is None:
        room = ndimage.minimum_filter((owner[:, :, : top - 1] == EMPTY).all(axis=2), 2, mode="constant", origin=-1)
        for left, front in (np.array([x, y]) - _CORNERS).tolist():
            if min(left, front) >= 0 and room[left, front]:
                posts[:-1] = [Brick(left, front, z, 2, 2, problem.clear) for z in range(top - 1)]
                break
    put_strut(site, posts)
    site.struts.append(posts)
