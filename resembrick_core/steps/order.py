"""An order in which every part can be pushed on, and its division into steps."""

import heapq

import numpy as np

from ..base.arrays import Array
from ..stability.structure import GROUND, Structure

WAYS = 4
_BLOCK, _STEP_REACH = 6, 12
_FEWEST_A_STEP, _MOST_A_STEP, _PARTS_FOR_ONE_MORE = 6, 14, 400


def assembly_order(structure: Structure, way: int = 0) -> tuple[Array, Array]:
    """The (n,) rows of the parts in order, and for each in that order whether it is pushed on from below.

    A part that hangs goes on as soon as its holder is there, the highest first; otherwise the lowest part
    with something to rest on does. So no part ever finds both the one above and the one below in place.
    Parts that nothing holds come last. Of the WAYS, the first keeps neighbours together best; the others
    close a roof or an overhang from all of its sides at once, each starting from another corner.
    """
    joints = structure.joints[(structure.joints[:, 0] != GROUND) & structure.has_studs[structure.joints[:, 0]]]
    above: list[list[int]] = [[] for _ in range(len(structure))]
    below: list[list[int]] = [[] for _ in range(len(structure))]
    for lower, upper in joints.tolist():
        above[lower].append(upper)
        below[upper].append(lower)
    x, y, bottom = (structure.low[:, [way // 3, 1 - way // 3, 2]] * (1, -1 if way == 2 else 1, 1)).T
    # Blocks in a snake, and a snake within each, keep the parts of a step together.
    along = np.where(y // _BLOCK % 2, -x, x)
    place = np.argsort(np.lexsort((along, y, along // _BLOCK, y // _BLOCK))).tolist()
    bottoms, tops = bottom.tolist(), structure.high[:, 2].tolist()

    # Each entry: hanging, resting or neither; the height; how many hanging parts lead to it; and the place.
    waiting = [(1, bottoms[part], 0, place[part], part) for part in structure.feet.tolist()]
    waiting += [(2, bottoms[part], 0, place[part], part) for part in range(len(structure))]
    heapq.heapify(waiting)
    hangs: dict[int, bool] = {}
    while len(hangs) < len(structure):
        kind, _, reach, _, part = heapq.heappop(waiting)
        if part not in hangs:
            hangs[part] = kind == 0
            reach = reach + 1 if way and hangs[part] else reach
            for other in above[part]:
                heapq.heappush(waiting, (1, bottoms[other], reach * hangs[part], place[other], other))
            for other in below[part]:
                heapq.heappush(waiting, (0, -tops[other], reach, place[other], other))
    return np.array(list(hangs)), np.array(list(hangs.values()))


def divide(structure: Structure, hangs: Array) -> Array:
    """The (n,) step of each part of a structure that is in order: a few neighbours on a level, and what they hold."""
    most = min(_FEWEST_A_STEP + len(structure) // _PARTS_FOR_ONE_MORE, _MOST_A_STEP)
    middles, heights = ((structure.low + structure.high)[:, :2] / 2).tolist(), structure.low[:, 2].tolist()
    steps, first, step, hung_at = [], 0, 0, None
    for part, is_hung in enumerate(hangs.tolist()):
        # A hanging part stays with its holder, so that the two can be joined in the hand. A second level
        # of them would hide the first in the plan.
        if is_hung:
            is_new = part - first >= 2 * most or hung_at not in (None, heights[part])
        else:
            gap = max(abs(own - other) for own, other in zip(middles[part], middles[first], strict=True))
            is_new = part - first >= most or heights[part] != heights[first] or (gap > _STEP_REACH and part - first > 2)
        if is_new:
            first, step, hung_at = part, step + 1, None
        hung_at = heights[part] if is_hung else hung_at
        steps.append(step)
    return np.array(steps)


def hanging(structure: Structure) -> Array:
    """(n,) whether each part of a structure that is in order goes on under an earlier one."""
    lower, upper = structure.joints[structure.joints[:, 0] != GROUND].T
    return np.isin(np.arange(len(structure)), lower[upper < lower])
