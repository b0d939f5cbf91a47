"""Quick estimates of how hard each joint works, from cuts through the structure.

Sweeping a level through the parts cuts off groups. Each group, as one rigid body, would tip or drop
if its weight outworked the clutch of the joints in its cut. The ratio of the two is the cut's strain.
Forces are in clutches and lengths in studs.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Array, connected_components
from .programme import CLUTCH_GRAMS, points_per_stud
from .structure import GROUND, Structure

SWEEPS = 3
"""The columns of `cut_strains`."""
# Studs from a joint's edge to the line that it turns about. Its outermost contact points lie 0.25 to 0.375 inside.
_PIVOT_INSET = 0.3
# Studs. The least lever arm, so that a joint on the pivot line still holds a little, and no strain is infinite.
_MIN_LEVER_ARM = 0.1
# Clutches of a joint on a flat top: next to none, for the same reason.
_FLAT_CLUTCH = 1e-6
# (axis, sign) of the four directions in which a group can tip.
_TIPPING_DIRECTIONS = ((0, 1), (0, -1), (1, 1), (1, -1))


def cut_strains(structure: Structure) -> Array:
    """(j, 3) each joint's greatest strain, in sweeps away from the ground along the joints, upwards and downwards."""
    bottoms = structure.low[:, 2]
    strains = []
    for distance in (_hops_from_ground(structure), bottoms, -bottoms):
        _, level = np.unique(distance, return_inverse=True)
        strains.append(_sweep(structure, level))
    return np.column_stack(strains)


def contact_boxes(structure: Structure) -> tuple[Array, Array]:
    """The (j, 2) lowest and highest corners of the box around the columns that each joint shares."""
    return structure.contacts.low, structure.contacts.high


def _hops_from_ground(structure: Structure) -> Array:
    """(n,) the fewest stud joints between each part and a foot; 0 for a part that has no path to one."""
    lower, upper = structure.joints[structure.is_stud_joint].T
    graph = sparse.csr_matrix((np.ones(len(lower)), (lower, upper)), shape=(len(structure), len(structure)))
    hops = dijkstra(graph, directed=False, indices=structure.feet, unweighted=True, min_only=True)
    return np.nan_to_num(hops, posinf=0)


def _sweep(structure: Structure, level: Array) -> Array:
    """(j,) each joint's greatest strain, in the cuts before each of the parts' (n,) levels, which count from 0."""
    lower, upper = structure.joints.T
    # GROUND reads the appended level, which comes before all others.
    end_levels = np.append(level, -1)[structure.joints]
    near_level = end_levels.min(axis=1)
    far_level = end_levels.max(axis=1)
    # A cut through a joint frees the part at its far end, which hangs if it is the lower of the two.
    hangs = end_levels[:, 0] > end_levels[:, 1]
    freed_part = np.where(hangs, lower, upper)
    # Nothing hangs from a flat top, nor does one join two parts into a group.
    can_hold = structure.is_stud_joint | ~hangs
    weight = structure.grams / CLUTCH_GRAMS
    moments = weight[:, None] * structure.centres[:, :2]
    loads = np.column_stack([weight, moments])

    # From the far end back, groups only ever merge, so each level relabels them rather than walking the parts again.
    group = np.arange(len(structure))
    joints_by_level, cuts_by_level, loads_by_level = [], [], []
    cut_count = 0
    for current in range(int(level.max()), -1, -1):
        first, second = group[structure.joints[(near_level == current) & structure.is_stud_joint]].T
        group = connected_components(first, second, size=len(group))[group]

        # The joints that cross this level form one cut for each group that they hold.
        crossing = np.flatnonzero((near_level < current) & (far_level >= current) & can_hold)
        freed_groups, cut_in_level = np.unique(group[freed_part[crossing]], return_inverse=True)
        joints_by_level.append(crossing)
        cuts_by_level.append(cut_count + cut_in_level)
        loads_by_level.append(np.column_stack([np.bincount(group, weights=load)[freed_groups] for load in loads.T]))
        cut_count += len(freed_groups)

    joint = np.concatenate(joints_by_level)
    cut = np.concatenate(cuts_by_level)
    strain_of_cut = _strain(structure, joint=joint, cut=cut, hangs=hangs[joint], loads=np.vstack(loads_by_level))
    strains = np.zeros(len(structure.joints))
    np.maximum.at(strains, joint, strain_of_cut[cut])
    return strains


def _strain(structure: Structure, *, joint: Array, cut: Array, hangs: Array, loads: Array) -> Array:
    """The (c,) strain of each cut: the worst of dropping straight down and of tipping in each direction.

    Args:
        structure: The structure that is cut.
        joint: (m,) the joints in the cuts; one joint can be in several.
        cut: (m,) the cut that each is in.
        hangs: (m,) whether the cut's group hangs from that joint, or else rests on it.
        loads: (c, 3) each group's weight, and that weight times the x and the y of its centre of mass.
    """
    cut_count = len(loads)
    weight = loads[:, 0]
    low, high = (corners[joint] for corners in contact_boxes(structure))
    grips = structure.is_stud_joint | (structure.joints[:, 0] == GROUND)
    clutch = np.where(grips, structure.contacts.area * points_per_stud(structure), _FLAT_CLUTCH)[joint]

    # Only a group that rests on nothing can drop.
    rests = np.bincount(cut[~hangs], minlength=cut_count) > 0
    strain = np.where(rests, 0, weight / np.bincount(cut, weights=clutch, minlength=cut_count))

    for axis, sign in _TIPPING_DIRECTIONS:
        # Positions are measured in the direction of tipping.
        middle = sign * structure.contacts.middle[joint, axis]
        ahead, behind = (high, low) if sign > 0 else (low, high)

        # A group turns about the front of what it rests on, or else about the back of what it hangs from.
        front = np.full(cut_count, -np.inf)
        np.maximum.at(front, cut[~hangs], sign * ahead[~hangs, axis] - _PIVOT_INSET)
        back = np.full(cut_count, np.inf)
        np.minimum.at(back, cut, sign * behind[:, axis] + _PIVOT_INSET)
        pivot = np.where(rests, front, back)

        lever_arm = np.maximum(np.abs(middle - pivot[cut]), _MIN_LEVER_ARM)
        holding_moment = np.bincount(cut, weights=clutch * lever_arm, minlength=cut_count)
        tipping_moment = sign * loads[:, 1 + axis] - pivot * weight
        strain = np.maximum(strain, tipping_moment / holding_moment)
    return strain
