"""Quick estimates of how hard each joint works, from cuts through the structure.

Sweeping a level through the parts cuts off groups. Each group, as one rigid body, would tip or drop
if its weight outworked the clutch of the joints in its cut. The ratio of the two is the cut's strain.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Array, connected_components
from .programme import CLUTCH_GRAMS
from .structure import GROUND, Structure

SWEEPS = 3
_INSET = 0.3


def cut_strains(structure: Structure) -> Array:
    """(j, 3) each joint's greatest strain, in sweeps away from the ground along the joints, upwards and downwards."""
    lower, upper = structure.joints[structure.joints[:, 0] != GROUND].T
    graph = sparse.csr_matrix((np.ones(len(lower)), (lower, upper)), shape=(len(structure),) * 2)
    hops = dijkstra(graph, directed=False, indices=structure.feet, unweighted=True, min_only=True)
    levels = np.nan_to_num(hops, posinf=0), structure.low[:, 2], -structure.low[:, 2]
    return np.column_stack([_sweep(structure, np.unique(level, return_inverse=True)[1]) for level in levels])


def contact_boxes(structure: Structure) -> tuple[Array, Array]:
    """The (j, 2) lowest and highest corners of the studs that each joint shares."""
    lower, upper = structure.joints.T
    under = np.where(lower == GROUND, upper, lower)
    low, high = structure.low[:, :2], structure.high[:, :2]
    return np.maximum(low[under], low[upper]), np.minimum(high[under], high[upper])


def _sweep(structure: Structure, level: Array) -> Array:
    ends = np.append(level, -1)[structure.joints]
    near, far = ends.min(axis=1), ends.max(axis=1)
    hangs = ends[:, 0] > ends[:, 1]
    beyond = np.where(hangs, *structure.joints.T)
    weight = structure.grams / CLUTCH_GRAMS
    loads = np.column_stack([weight, weight[:, None] * (structure.low + structure.high)[:, :2] / 2])

    # Groups only ever merge, so each level relabels the groups rather than walking the parts again.
    group, rows, groups, totals, count = np.arange(len(structure)), [], [], [], 0
    for step in range(int(level.max()), -1, -1):
        first, second = group[structure.joints[near == step]].T
        group = connected_components(first, second, len(group))[group]
        rows.append(np.flatnonzero((near < step) & (far >= step)))
        present, own = np.unique(group[beyond[rows[-1]]], return_inverse=True)
        groups.append(own + count)
        totals.append(np.column_stack([np.bincount(group, column)[present] for column in loads.T]))
        count += len(present)
    row, cut = np.concatenate(rows), np.concatenate(groups)
    strains = np.zeros(len(near))
    np.maximum.at(strains, row, _strain(structure, row, cut, hangs[row], np.vstack(totals))[cut])
    return strains


def _strain(structure: Structure, row: Array, cut: Array, hangs: Array, loads: Array) -> Array:
    """The strain (c,) of cuts whose groups have (c, 3) weight and moments, given each cut joint's row and cut."""
    low, high = (corner[row] for corner in contact_boxes(structure))
    narrow = (structure.high - structure.low)[structure.joints[row, 1], :2].min(axis=1) == 1
    clutch = (high - low).prod(axis=1) * np.where(narrow, 4, 3)
    rests = np.bincount(cut, ~hangs, len(loads)) > 0
    strain = np.where(rests, 0, loads[:, 0] / np.bincount(cut, clutch, len(loads)))
    for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
        middle, reach = sign * (low + high)[:, axis] / 2, (high - low)[:, axis] / 2 - _INSET
        # A group turns about the front of what it rests on, or else about the back of what it hangs from.
        front, back = np.full(len(loads), -np.inf), np.full(len(loads), np.inf)
        np.maximum.at(front, cut[~hangs], (middle + reach)[~hangs])
        np.minimum.at(back, cut, middle - reach)
        pivot = np.where(rests, front, back)
        hold = np.bincount(cut, clutch * np.maximum(np.abs(middle - pivot[cut]), 0.1), len(loads))
        strain = np.maximum(strain, (sign * loads[:, 1 + axis] - pivot * loads[:, 0]) / hold)
    return strain
