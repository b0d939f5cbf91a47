"""Checking a model: everything in its report that follows from its parts alone."""

import numpy as np

from ..base.units import PLATE_MM, STUD_MM
from ..model.catalogue import CLEAR
from ..model.result import SAFETY_CAP, Bricks, Report, WeakJoint
from .structure import Structure
from .verdict import Strength, strength

# The most weak joints that a report lists, the worst first. More would show more of a long crack, in a longer report.
_MAX_WEAK_JOINTS = 50
# The most parts that it lists as weak by the network's estimate, which is made only of large models.
_MAX_ESTIMATED_PARTS = 500
# Shares and risks are rounded to so many decimals before they are ranked, so that rounding errors do not decide ties.
_DECIMALS = 3
# The least share of the resistance that makes a joint weak: the least that does not round to 0.
_MIN_SHARE = 0.001


def check(
    bricks: Bricks,
    solver: str = "highs",
    *,
    on_table: Strength | None = None,
    looks_only: bool = False,
    has_base: bool = False,
) -> Report:
    """Count a model's parts and pieces, and work out what it bears, unless its strength on a table is known."""
    structure = Structure.of(bricks)
    if looks_only:
        on_baseplate = on_table = Strength.unknown(structure)
    else:
        if on_table is None:
            on_table = strength(structure, baseplate=False, solver=solver)
        # A baseplate does all that a table does, so it cannot be the weaker.
        on_baseplate = strength(structure, baseplate=True, solver=solver, least=on_table)

    pieces = int(structure.piece.max()) + 1
    is_whole = pieces == 1 and not structure.overlaps
    # Each of these is True, False, or None for unknown, and `and` passes a None on.
    buildable = is_whole and _holds(on_baseplate)
    stands_on_table = buildable and _holds(on_table)

    # Where nothing gives way on a baseplate, the joints worth showing are those that do on a table.
    breaking = on_table if on_baseplate.factor == SAFETY_CAP else on_baseplate
    estimated_weak_parts = None
    if on_baseplate.factor is None and not looks_only:
        estimated_weak_parts = _estimated_weak_parts(structure)

    extent = structure.high.max(axis=0) - structure.low.min(axis=0)
    is_base = bricks.in_base() & has_base
    is_stand = is_base | (bricks.colour == CLEAR)
    return Report(
        parts=len(bricks),
        colours=len(np.unique(bricks.colour[~is_stand])),
        grams=round(float(bricks.grams.sum()), 1),
        size_mm=tuple((extent * (STUD_MM, STUD_MM, PLATE_MM)).round(1).tolist()),
        pieces=pieces,
        floating=structure.floating,
        overlaps=structure.overlaps,
        safety_factor=on_baseplate.factor,
        safety_on_table=on_table.factor,
        safety_is_bound=not (on_table.exact and on_baseplate.exact),
        buildable=buildable,
        stands_on_table=stands_on_table,
        weak_joints=_weak_joints(structure, breaking),
        estimated_weak_parts=estimated_weak_parts,
        stand_parts=int(is_stand.sum()),
        base_parts=int(is_base.sum()),
        looks_only=looks_only,
    )


def _holds(found: Strength) -> bool | None:
    """Whether a structure carries more than its own weight; None if that is unknown."""
    return None if found.factor is None else found.factor > 1


def _weak_joints(structure: Structure, found: Strength) -> tuple[WeakJoint, ...]:
    """The joints that open as the structure breaks, those that resist most first."""
    shares = found.shares.round(_DECIMALS)
    rows = np.argsort(-shares, kind="stable")[:_MAX_WEAK_JOINTS]
    rows = rows[shares[rows] >= _MIN_SHARE]
    return tuple(
        WeakJoint(lower=lower, upper=upper, share=share)
        for (lower, upper), share in zip(structure.joints[rows].tolist(), shares[rows].tolist(), strict=True)
    )


def _estimated_weak_parts(structure: Structure) -> tuple[int, ...]:
    """The rows, in order, of the parts that the network most expects to give way."""
    # Imported late, since few models need the network.
    from .surrogate import estimate

    found = estimate(structure)
    riskiest = np.argsort(-found.risk.round(_DECIMALS), kind="stable")[:_MAX_ESTIMATED_PARTS]
    return tuple(sorted(riskiest[found.weak[riskiest]].tolist()))
