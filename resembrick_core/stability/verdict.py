"""How many times its own weight a structure carries, and where it gives way.

A small structure is one linear programme. A large one is closed in from both sides: fusing all but
the doubtful joints gives a small programme whose answer can only be too high, and springs that come
to rest just under that load prove it. If they do not, the joints that they opened join the doubtful.
Should the two sides not meet within the work allowed, the answer is the largest load that was proven.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array
from ..model.result import SAFETY_CAP
from .programme import ROWS, Programme, force_balance
from .solvers import solve
from .springs import Springs
from .structure import GROUND, Structure

MOST_PARTS = 30_000
"""Larger structures are not checked."""
_WHOLE_AT_ONCE, _WHOLE_AT_MOST = 250, 1200
_PROVEN_SHARE = 0.995
# Work is counted in Newton steps times parts, never in seconds, so that a busy machine gives the same answer.
_MOST_WORK, _MOST_ROUNDS, _ROUND_STEPS = 220_000, 12, 12
_WIDE_OPEN, _SURELY_OPEN = 0.01, 4.0


@dataclass(frozen=True, eq=False)
class Strength:
    """What a structure bears.

    Attributes:
        factor: The multiple of its own weight that it carries, up to SAFETY_CAP; None if that is unknown.
        shares: (j,) each joint's share of the resistance as it breaks; all 0 if it does not break, or only tips.
        motion: (n, 5) how each part moves as it gives way, in the order of the programme's rows, up to a factor.
        exact: Whether the factor is the limit, to within half a per cent, or only a load that is surely carried.
    """

    factor: float | None
    shares: Array
    motion: Array
    exact: bool = True

    @classmethod
    def unknown(cls, structure: Structure) -> "Strength":
        return cls(None, np.zeros(len(structure.joints)), np.zeros((len(structure), ROWS)))


def strength(
    structure: Structure, *, baseplate: bool, solver: str = "highs", least: Strength | None = None
) -> Strength:
    """The strength of a structure on a baseplate, or loose on a table. `least` is one that it is known to reach."""
    if least is not None and (least.factor == SAFETY_CAP or (not least.exact and (least.factor or 0) > 1)):
        return least
    if len(structure) > MOST_PARTS:
        return Strength.unknown(structure)
    programme = force_balance(structure, baseplate=baseplate)
    if len(structure) <= _WHOLE_AT_ONCE:
        return _whole(structure, programme, solver)
    ceiling, is_proven = _close_in(structure, programme, solver, least)
    if is_proven:
        return ceiling
    if len(structure) <= _WHOLE_AT_MOST:
        return _whole(structure, programme, solver)
    return _from_below(structure, programme, ceiling, (least and least.factor) or 0)


def _whole(structure: Structure, programme: Programme, solver: str) -> Strength:
    limit = solve(programme, solver)
    return Strength.unknown(structure) if limit is None else _strength(programme, limit.factor, limit.motion)


def _close_in(structure: Structure, programme: Programme, solver: str, least: Strength | None) -> tuple[Strength, bool]:
    """The least strength that fusing gave, and whether the springs carried it."""
    springs = Springs(structure, programme)
    doubtful = (structure.joints[:, 0] == GROUND) | (least.shares > 0 if least else False)
    proven = (least and least.factor) or 0
    found, ceiling = Strength.unknown(structure), np.inf
    for _ in range(min(_MOST_ROUNDS, _MOST_WORK // (_ROUND_STEPS * len(structure)) + 1)):
        group = structure.groups(~doubtful)
        limit = solve(programme.fused(group), solver) if group.max() <= _WHOLE_AT_MOST else None
        if limit is None:
            break
        if limit.factor < _PROVEN_SHARE * ceiling:
            springs.motion[:] = 0
        found, ceiling = (
            _strength(programme, limit.factor, programme.rigid_motions(group).T @ limit.motion),
            limit.factor,
        )
        # The proof must fall on the same side of 1 as the answer.
        load = max(_PROVEN_SHARE * ceiling, min(ceiling, (1 + ceiling) / 2) if ceiling > 1 else 0)
        if ceiling < proven + 1e-4 or springs.settle(load, _ROUND_STEPS):
            return found, True
        openings = springs.openings()
        doubtful |= openings > min(_WIDE_OPEN * openings.max(), _SURELY_OPEN)
    return found, False


def _from_below(structure: Structure, programme: Programme, ceiling: Strength, proven: float) -> Strength:
    """The first of some falling loads that the springs carry. A ceiling under 1 needs none: the model breaks."""
    top = ceiling.factor or SAFETY_CAP
    if top <= 1:
        return replace(ceiling, exact=False)
    for load in sorted({0.75 * top, 0.45 * top, 2.0, 1.02}, reverse=True):
        if load <= proven or (1 < load < top and Springs(structure, programme).settle(load, 2 * _ROUND_STEPS)):
            return replace(ceiling, factor=round(max(load, proven), 4), exact=False)
    return Strength.unknown(structure)


def _strength(programme: Programme, factor: float, motion: Array) -> Strength:
    shares = np.zeros(len(programme.clutch))
    if 1e-6 < factor < SAFETY_CAP - 1e-6:
        work = np.abs(programme.pulls.T @ motion)
        shares = work / max(work.sum(), 1e-12)
    return Strength(round(factor, 4), shares, motion.reshape(-1, ROWS))
