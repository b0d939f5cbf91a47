"""Parts that have no room to be pushed on, because of a part that they touch but are not joined to.

A part needs a stud's height of room on the side that it comes from. Between boxes with studs, the order alone sees to
that. A tile or a slope is not joined to what lies over it, so either of the two can be in the other's way.
"""

import numpy as np

from ..base.arrays import Array
from ..stability.structure import Structure


def unjoined_stacks(structure: Structure) -> Array:
    """The (k, 2) lower and upper parts that have a cell of one right over a cell of the other, and no stud between."""
    packing = (len(structure), 1)
    joined = structure.joints[structure.is_stud_joint]
    return structure.stacks[~np.isin(structure.stacks @ packing, joined @ packing)]


def shut_in(structure: Structure, hangs: Array) -> Array:
    """(n,) whether an earlier part is in each one's way, in a structure that is in order.

    `hangs` says which (n,) parts are pushed on from below. One that is shut in must go on together with its holder.
    """
    lower, upper = unjoined_stacks(structure).T
    found = np.zeros(len(structure), dtype=bool)
    found[upper[(lower < upper) & hangs[upper]]] = True
    found[lower[(upper < lower) & ~hangs[lower]]] = True
    return found


def stays_with_previous(structure: Structure, hangs: Array) -> Array:
    """(n,) whether each part must be in the step of the one before it, so that no shut-in part leaves its holder's."""
    lower, upper = structure.joints[structure.is_stud_joint].T
    # Hanging parts follow the resting one that they all hang from, and can be lowered with it.
    last_resting = np.maximum.accumulate(np.where(hangs, 0, np.arange(len(structure))))
    found = np.zeros(len(structure), dtype=bool)
    for part in np.flatnonzero(shut_in(structure, hangs)).tolist():
        # A resting part can be raised with a hanging one that it stands on.
        holder = last_resting[part] if hangs[part] else lower[(upper == part) & hangs[lower]].min(initial=part)
        found[holder + 1 : part + 1] = True
    return found
