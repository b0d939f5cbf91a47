"""An order in which every part can be pushed on, and its division into steps.

A part can go on while the parts on only one side of it, above or below, are in place. The order is a
best-first search of the joints from the ground that keeps to this, and otherwise keeps neighbours together.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..stability.structure import Structure
from .clearance import stays_with_previous, unjoined_stacks


@dataclass(frozen=True, kw_only=True)
class _Way:
    """How to choose between parts at the same height.

    Attributes:
        row_axis: The axis that rows of parts run along, 0 for x or 1 for y.
        row_order: 1 to take the rows in ascending order along the other axis, or -1 for descending.
        breadth_first: Whether the parts with the fewest hanging parts between them and their support come first.
    """

    row_axis: int
    row_order: int
    breadth_first: bool


_WAYS = (
    _Way(row_axis=0, row_order=1, breadth_first=False),
    _Way(row_axis=0, row_order=1, breadth_first=True),
    _Way(row_axis=0, row_order=-1, breadth_first=True),
    _Way(row_axis=1, row_order=1, breadth_first=True),
)
WAYS = len(_WAYS)
"""How many different orders `assembly_order` can give."""

# How a waiting part would be held, in order of priority.
_HANGING, _RESTING, _LOOSE = range(3)

# Studs along the side of a block whose parts go on together: room for about a step's parts.
_BLOCK_STUDS = 6
# Studs, along x or y, from a step's first part to its others: two blocks. Further off, a part is easily missed.
_STEP_REACH_STUDS = 12
# The parts that a step has before distance can end it, so that scattered parts do not get a step each.
_MIN_STEP_PARTS = 3
# The parts in a full step of a small model. Fewer are easier to follow, and take more pages.
_BASE_STEP_PARTS = 6
# A step has one more for each so many parts in the model, which keeps a large booklet short...
_MODEL_PARTS_PER_EXTRA = 400
# ...up to so many.
_MAX_STEP_PARTS = 14
# Hanging parts may fill a step to this multiple of its size, in order to stay with their holders.
_HANGING_ALLOWANCE = 2


def assembly_order(structure: Structure, way: int = 0) -> tuple[Array, Array]:
    """The (n,) rows of the parts in order, and for each in that order whether it is pushed on from below.

    A part that hangs goes on as soon as its holder is there, the highest first; otherwise the lowest part
    with something to rest on does. So no part ever finds both the one above and the one below in place.
    Parts that nothing holds come last. Of the WAYS, the first keeps neighbours together best; the others
    close a roof or an overhang from all of its sides at once, each starting from another corner.
    """
    above, below = _stud_neighbours(structure)
    breadth_first = _WAYS[way].breadth_first
    rank = _snake_ranks(structure, _WAYS[way]).tolist()
    bottoms = _turn_heights(structure).tolist()
    # A part hangs by its studs, which need not be at its very top.
    stud_levels = structure.low[:, 2].copy()
    is_stud_joint = structure.is_stud_joint
    np.maximum.at(stud_levels, structure.joints[is_stud_joint, 0], structure.contacts.level[is_stud_joint])
    tops = stud_levels.tolist()

    # An entry is (how it is held, height, depth, rank, part), where the depth counts the hanging parts that
    # lead to it. A part may wait several times over; its first entry to come up counts.
    waiting = [(_RESTING, bottoms[part], 0, rank[part], part) for part in structure.feet.tolist()]
    waiting += [(_LOOSE, bottoms[part], 0, rank[part], part) for part in range(len(structure))]
    heapq.heapify(waiting)

    # The parts in place, in the order in which they went on, and whether each hangs.
    placed: dict[int, bool] = {}
    while len(placed) < len(structure):
        held, _, depth, _, part = heapq.heappop(waiting)
        if part in placed:
            continue
        hangs = held == _HANGING
        placed[part] = hangs
        if hangs and breadth_first:
            depth += 1
        depth_above = depth if hangs else 0
        for other in above[part]:
            heapq.heappush(waiting, (_RESTING, bottoms[other], depth_above, rank[other], other))
        for other in below[part]:
            heapq.heappush(waiting, (_HANGING, -tops[other], depth, rank[other], other))
    return np.array(list(placed)), np.array(list(placed.values()))


def _turn_heights(structure: Structure) -> Array:
    """(n,) the height at which each part's turn comes. One with a step in its underside waits for what goes there."""
    seats = structure.seats
    lower, upper = unjoined_stacks(structure).T
    # The tip of a curved slope can lie under a part that is seated no higher than the slope is.
    is_tie = seats[lower] >= seats[upper]
    lower, upper = lower[is_tie], upper[is_tie]
    heights = seats.astype(float)
    # Each round settles one more link of a chain of such parts. Their delays add up to less than a plate.
    for _ in range(len(lower)):
        if (heights[upper] > heights[lower]).all():
            break
        np.maximum.at(heights, upper, heights[lower] + 1 / len(structure))
    return heights


def _stud_neighbours(structure: Structure) -> tuple[list[list[int]], list[list[int]]]:
    """For each part, the parts that studs join it to: those above, and those below."""
    above: list[list[int]] = [[] for _ in range(len(structure))]
    below: list[list[int]] = [[] for _ in range(len(structure))]
    for lower, upper in structure.joints[structure.is_stud_joint].tolist():
        above[lower].append(upper)
        below[upper].append(lower)
    return above, below


def _snake_ranks(structure: Structure, way: _Way) -> Array:
    """(n,) each part's place on a path that snakes through blocks of the plan, and goes row by row within each."""
    along = structure.low[:, way.row_axis]
    across = way.row_order * structure.low[:, 1 - way.row_axis]
    block_row = across // _BLOCK_STUDS
    # Every other row of blocks runs backwards, so that it starts where the one before ended.
    along = np.where(block_row % 2 == 1, -along, along)
    # The last key is the first to sort by.
    path = np.lexsort((along, across, along // _BLOCK_STUDS, block_row))
    return np.argsort(path)


def divide(structure: Structure, hangs: Array) -> Array:
    """The (n,) step of each part of a structure that is in order: a few neighbours on a level, and what they hold.

    `hangs` says which (n,) parts are pushed on from below.
    """
    full_step = min(_BASE_STEP_PARTS + len(structure) // _MODEL_PARTS_PER_EXTRA, _MAX_STEP_PARTS)
    middles = ((structure.low + structure.high)[:, :2] / 2).tolist()
    heights = structure.seats.tolist()
    must_stay = stays_with_previous(structure, hangs).tolist()

    steps = []
    step = 0
    # The current step's first part, and the height of its hanging parts, if it has any.
    first = 0
    hanging_height = None
    for part, is_hanging in enumerate(hangs.tolist()):
        parts_in_step = part - first
        if is_hanging:
            # A hanging part stays with its holder, so that the two can be joined in the hand. A second level
            # of them would hide the first in the plan.
            is_second_level = hanging_height is not None and hanging_height != heights[part]
            starts_step = parts_in_step >= _HANGING_ALLOWANCE * full_step or is_second_level
        else:
            distance = max(abs(own - other) for own, other in zip(middles[part], middles[first], strict=True))
            is_far = distance > _STEP_REACH_STUDS and parts_in_step >= _MIN_STEP_PARTS
            starts_step = parts_in_step >= full_step or heights[part] != heights[first] or is_far
        if starts_step and not must_stay[part]:
            step += 1
            first = part
            hanging_height = None
        if is_hanging:
            hanging_height = heights[part]
        steps.append(step)
    return np.array(steps)


def hanging(structure: Structure) -> Array:
    """(n,) whether each part of a structure that is in order is pushed into the sockets of an earlier one."""
    lower, upper = structure.joints[structure.is_stud_joint].T
    return np.isin(np.arange(len(structure)), lower[upper < lower])
