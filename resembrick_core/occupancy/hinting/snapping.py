"""A cell boundary for each plane of one axis.

Plane i, at position x_i, gets a whole number b_i, and the planes keep their order. A stem from plane i to plane j is
then w = b_j - b_i cells wide. The boundaries minimise the sum of

    _MOVE   * weight * (b_i - x_i)^2          for each plane,
              weight * (w - (x_j - x_i))^2    for each stem,
    _VANISH * weight, if w is 0,              for each stem that is wide enough to show,
    _EQUAL  * weight * (w - w')^2             for stems that are alike in the source,
    _EVEN   * weight * (pitch - pitch')^2     for such stems that are evenly spaced in the source.

A beam search places the planes, the heaviest first, and charges each term once all its planes have a place.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from .planes import Planes, Stems

# Each is a price for a cell face of weight, where a stem that is a whole cell too wide costs 1.
_MOVE = 0.5  # The eye forgives a feature that has moved more than one that has changed.
_VANISH = 12.0  # Losing a feature is worse than any rounding.
_VANISH_MARGIN = 1.5  # A margin is lost before a row of windows loses half its height.
_EQUAL = 100.0  # Unequal twins are the fault that is noticed first.
_EVEN = 2.0  # Enough to move the last of a row by a cell, but not to lose its margin.
_SAME_WIDTH = 0.3  # For stems that differ in colour or relief, and may be as wide by chance.
# Stems begin to be worth a cell at the first of these widths, in cells, and are fully so at the second.
_SHOWING_WIDTHS = (0.42, 0.65)
# The same for a painted line, which is all that tells its two sides apart.
_SHOWING_LINE_WIDTHS = (0.18, 0.28)
# Cells of ground that a line needs on either side. Closer lines are a texture, such as mortar.
_LINE_CLEARANCE = 2.0
# Two lengths are equal within so many cells, which covers the rounding to a texture's pixels.
_SAME_LENGTH = 0.16
# Two colours are alike within this much of sRGB, of 1.
_SAME_COLOUR = 0.15
# The boundaries that are tried for a plane, from the one below it.
_TRIED = np.array([-1, 0, 1, 2])
# No plane moves farther than this many cells, unless the order of the planes forces it to.
_FARTHEST = 1.4
# The partial answers that the search keeps.
_BEAM = 300


class Width(NamedTuple):
    """A stem's width in the source and in the model, in cells, and its look."""

    source: float
    model: float
    relief: int
    srgb: Array


@dataclass(frozen=True, eq=False)
class Snapped:
    """The answer for one axis.

    Attributes:
        boundary: (p,) for each plane, from 0 to the count of cells. Only a symmetric source's middle can be a half.
        widths: One for each set of stems that are alike.
        cost: The sum that was minimised.
    """

    boundary: Array
    widths: list[Width]
    cost: float


class _Term(NamedTuple):
    """The cost `price` * (b[p1] - b[p0] - b[p3] + b[p2] - `target`)^2, for `planes` p0 to p3."""

    planes: tuple[int, ...]
    target: float
    price: float


def snap(planes: Planes, counts: list[int], known: list[Width]) -> Snapped:
    """Snap planes to a grid of one of some `counts` of cells. Stems like those `known` from another axis match them."""
    stems = planes.stems
    width = np.diff(planes.position[stems.planes], axis=1)[:, 0]
    # A margin is what is left of a wall beyond its last feature. It gives way, and is like another only by chance.
    is_margin = (stems.relief == 0) & np.isin(stems.planes, (0, len(planes.position) - 1)).any(axis=1)
    sets = _alike_sets(planes, width, ~is_margin) + _alike_sets(planes, width, is_margin)
    terms = [_Term((*ends, 0, 0), *row) for ends, *row in zip(stems.planes, width, stems.weight, strict=True)]
    for members in sets:
        terms += _regularity_terms(planes, members)
        leader = members[0]
        for other in known:
            if _is_alike(other, Width(width[leader], 0, stems.relief[leader], stems.srgb[leader])):
                price = _EVEN * stems.weight[members].sum()
                terms.append(_Term((*stems.planes[leader], 0, 0), other.model, price))
    for first, second in itertools.pairwise(sorted((members[0] for members in sets), key=width.__getitem__)):
        if width[second] - width[first] < _SAME_LENGTH:
            price = _SAME_WIDTH * stems.weight[[first, second]].min()
            terms.append(_Term((*stems.planes[first], *stems.planes[second]), 0, price))

    showing = np.interp(width, _SHOWING_WIDTHS, (0, 1))
    is_line = _is_line(stems, width)
    showing[is_line] = np.interp(width[is_line], _SHOWING_LINE_WIDTHS, (0, 1))
    loss = np.where(is_margin, _VANISH_MARGIN, _VANISH) * stems.weight * showing
    boundary, cost = _search(planes, counts, terms, loss)
    cells = np.diff(boundary[stems.planes], axis=1)[:, 0]
    widths = [Width(width[row], cells[row], stems.relief[row], stems.srgb[row]) for row, *_ in sets]
    return Snapped(boundary, widths, cost)


def _is_line(stems: Stems, width: Array) -> Array:
    """(s,) whether each stem is painted on a wide ground that has one colour on both sides, as a stripe is."""
    low, high = stems.planes.T
    is_ground = (width >= _LINE_CLEARANCE) & (stems.relief == 0)
    is_alike = np.abs(stems.srgb[:, None] - stems.srgb).max(axis=2) < _SAME_COLOUR
    is_below = (low[:, None] == high) & is_ground & ~is_alike
    is_above = (high[:, None] == low) & is_ground & ~is_alike
    return (stems.relief == 0) & ((is_below @ is_alike) & is_above).any(axis=1)


def _is_alike(first: Width, second: Width) -> bool:
    if first.relief != second.relief or abs(first.source - second.source) > _SAME_LENGTH:
        return False
    return bool(np.abs(first.srgb - second.srgb).max() < _SAME_COLOUR)


def _alike_sets(planes: Planes, width: Array, chosen: Array) -> list[list[int]]:
    """The rows of the (s,) chosen stems, in sets of one width, relief and colour. A set's heaviest is first."""
    stems = planes.stems
    sets: list[tuple[Width, list[int]]] = []
    heaviest = np.argsort(-stems.weight.round(6), kind="stable")
    for row in heaviest[chosen[heaviest]].tolist():
        own = Width(width[row], 0, stems.relief[row], stems.srgb[row])
        members = next((members for leader, members in sets if _is_alike(leader, own)), None)
        if members is None:
            sets.append((own, [row]))
        else:
            members.append(row)
    return [members for _, members in sets]


def _regularity_terms(planes: Planes, members: list[int]) -> list[_Term]:
    """The terms that keep a set of alike stems equal, and evenly spaced where they are so in the source."""
    ends = planes.stems.planes
    weight = planes.stems.weight
    terms = [_Term((*ends[members[0]], *ends[row]), 0, _EQUAL * weight[row]) for row in members[1:]]
    earlier: list[tuple[float, tuple[int, int]]] = []
    for row, following in itertools.pairwise(sorted(members)):
        starts = (ends[row, 0], ends[following, 0])
        pitch = planes.position[starts[1]] - planes.position[starts[0]]
        twin = next((other for length, other in reversed(earlier) if abs(length - pitch) < _SAME_LENGTH), None)
        if twin is not None:
            terms.append(_Term((*starts, *twin), 0, _EVEN * weight[[row, following]].min()))
        earlier.append((pitch, starts))
    return terms


def _search(planes: Planes, counts: list[int], terms: list[_Term], loss: Array) -> tuple[Array, float]:
    """The (p,) cheapest boundaries that the beam finds, and their cost. `loss` (s,) is the price of each vanishing."""
    last = len(planes.position) - 1
    rows = np.arange(last + 1)
    free = rows[1 : last // 2 + 1] if planes.is_symmetric else rows[1:last]
    order = [0, *free[np.argsort(-planes.weight[free].round(6), kind="stable")].tolist()]
    turn_of = np.zeros(last + 1, dtype=int)
    turn_of[order] = np.arange(len(order))
    if planes.is_symmetric:
        turn_of = np.maximum(turn_of, turn_of[::-1])
    term_planes = np.array([term.planes for term in terms], dtype=int).reshape(-1, 4)
    target = np.array([term.target for term in terms])
    price = np.array([term.price for term in terms])
    term_turn = turn_of[term_planes].max(axis=1)
    stem_turn = turn_of[planes.stems.planes].max(axis=1)

    def wanted(beam: Array, chosen: Array) -> Array:
        """(answers, chosen planes) where the planes lie when the source is centred on each answer's grid."""
        return planes.position[chosen] + (beam[:, -1:] - planes.position[-1]) / 2

    beam = np.zeros((len(counts), last + 1))
    beam[:, last] = counts
    cost = np.zeros(len(counts))
    for turn, plane in enumerate(order):
        if turn:
            placed = rows[turn_of < turn]
            parent, beam = _branches(beam, plane, wanted(beam, rows[[plane]]), placed, planes.is_symmetric)
            cost = cost[parent]
        new = rows[turn_of == turn]
        cost += _MOVE * ((beam[:, new] - wanted(beam, new)) ** 2 * planes.weight[new]).sum(axis=1)
        due = term_turn == turn
        misfit = (beam[:, term_planes[due]] * (-1, 1, 1, -1)).sum(axis=2) - target[due]
        cost += (misfit**2 * price[due]).sum(axis=1)
        low, high = planes.stems.planes[stem_turn == turn].T
        cost += ((beam[:, high] - beam[:, low] < 1) * loss[stem_turn == turn]).sum(axis=1)
        best = np.argsort(cost.round(4), kind="stable")[:_BEAM]
        beam = beam[best]
        cost = cost[best]
    return beam[0], float(cost[0])


def _branches(beam: Array, plane: int, wanted: Array, placed: Array, is_symmetric: bool) -> tuple[Array, Array]:
    """Each partial answer with each boundary for one more plane: the (n,) rows of the parents, and the (n, p) answers.

    `wanted` is (answers, 1), and `placed` are the rows of the planes that have a boundary.
    """
    count = beam[:, -1:]
    mirror = beam.shape[1] - 1 - plane
    lowest = beam[:, placed[placed < plane][-1:]]
    highest = beam[:, placed[placed > plane][:1]]
    if is_symmetric:
        highest = np.minimum(highest, count // 2)
    tried = np.floor(wanted) + _TRIED
    tried = np.where(np.abs(tried - wanted) > _FARTHEST, np.round(wanted), tried)
    tried = np.sort(tried.clip(lowest, highest), axis=1)
    if is_symmetric and mirror == plane:
        tried = count / 2
    parent, choice = np.nonzero(np.diff(tried, axis=1, prepend=-1))
    children = beam[parent]
    children[:, plane] = tried[parent, choice]
    if is_symmetric:
        children[:, mirror] = children[:, -1] - children[:, plane]
    return parent, children
