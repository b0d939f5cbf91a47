"""Checking a model: everything in its report that follows from its parts alone."""

import numpy as np

from ..base.units import PLATE_MM, STUD_MM
from ..model.catalogue import CLEAR
from ..model.result import SAFETY_CAP, Bricks, Report, WeakJoint
from .structure import Structure
from .verdict import Strength, strength

_MOST_WEAK_JOINTS, _MOST_ESTIMATED = 50, 500
_LEAST_SHARE = 0.001


def check(
    bricks: Bricks, solver: str = "highs", *, on_table: Strength | None = None, looks_only: bool = False
) -> Report:
    """Count a model's parts and pieces, and work out what it bears, unless its strength on a table is known."""
    structure = Structure.of(bricks)
    if looks_only:
        on_baseplate = on_table = Strength.unknown(structure)
    else:
        on_table = on_table or strength(structure, baseplate=False, solver=solver)
        # A baseplate does all that a table does, so it cannot be the weaker.
        on_baseplate = strength(structure, baseplate=True, solver=solver, least=on_table)
    pieces = int(structure.piece.max()) + 1
    whole = pieces == 1 and not structure.overlaps
    buildable = whole and _holds(on_baseplate)
    cells = structure.high.max(axis=0) - structure.low.min(axis=0)
    stand = bricks.colour == CLEAR
    return Report(
        parts=len(bricks),
        colours=len(np.unique(bricks.colour[~stand])),
        grams=round(float(bricks.grams.sum()), 1),
        size_mm=tuple((cells * (STUD_MM, STUD_MM, PLATE_MM)).round(1).tolist()),
        pieces=pieces,
        floating=structure.floating,
        overlaps=structure.overlaps,
        safety_factor=on_baseplate.factor,
        safety_on_table=on_table.factor,
        safety_is_bound=not (on_table.exact and on_baseplate.exact),
        buildable=buildable,
        stands_on_table=buildable and _holds(on_table),
        weak_joints=_weak_joints(structure, on_table if on_baseplate.factor == SAFETY_CAP else on_baseplate),
        estimated_weak_parts=_estimate(structure) if on_baseplate.factor is None and not looks_only else None,
        stand_parts=int(stand.sum()),
        looks_only=looks_only,
    )


def _holds(found: Strength) -> bool | None:
    return None if found.factor is None else found.factor > 1


def _weak_joints(structure: Structure, found: Strength) -> tuple[WeakJoint, ...]:
    shares = found.shares.round(3)
    rows = np.argsort(-shares, kind="stable")[:_MOST_WEAK_JOINTS]
    rows = rows[shares[rows] >= _LEAST_SHARE]
    return tuple(map(WeakJoint, *structure.joints[rows].T.tolist(), shares[rows].tolist()))


def _estimate(structure: Structure) -> tuple[int, ...]:
    from .surrogate import estimate

    found = estimate(structure)
    worst = np.argsort(-found.risk.round(3), kind="stable")[:_MOST_ESTIMATED]
    return tuple(sorted(worst[found.weak[worst]].tolist()))
