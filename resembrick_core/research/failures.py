"""Every joint that gives way under a structure's own weight, not only the first."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..stability.programme import force_balance
from ..stability.solvers import minimise
from ..stability.structure import Structure

# Pull within the clutch is all but free, so a joint is overloaded only where nothing else will do.
_WITHIN_CLUTCH_COST = 1e-3
_OPEN = 0.05


@dataclass(frozen=True, eq=False)
class Failures:
    """For each of a structure's j joints: whether it opens, and the share of its clutch that is used."""

    opens: Array
    usage: Array


def failures(structure: Structure, *, baseplate: bool = True) -> Failures | None:
    """Balance the weight with the least pull beyond the clutch. None if no pull would do, as when a part floats."""
    programme = force_balance(structure, baseplate=baseplate)
    presses, shears, joints = programme.presses.shape[1], programme.shears.shape[1], len(programme.clutch)
    matrix = sparse.hstack([programme.presses, programme.shears, -programme.pulls, -programme.pulls], format="csc")
    counts = (presses, shears, joints, joints)
    cost = np.concatenate([np.zeros(presses + shears), _WITHIN_CLUTCH_COST * programme.clutch, programme.clutch])
    low, high = np.repeat((0, -np.inf, 0, 0), counts), np.repeat((np.inf, np.inf, 1, np.inf), counts)
    solution = minimise(cost, matrix, -programme.weight, low, high)
    if solution is None:
        return None
    within, beyond = solution.values[-2 * joints :].reshape(2, -1)
    opening = -(programme.pulls.T @ solution.duals) / np.maximum(programme.clutch, 1)
    return Failures((opening > _OPEN) & (beyond.max() > 1e-6), within + beyond)
