"""Putting a model in its order of assembly, and checking it after each step."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.progress import stage
from ..model.result import BrickModel, UnsafeStep
from ..stability.structure import Structure
from .order import WAYS, assembly_order, divide
from .stages import Stages

# Work is counted in parts checked. Beyond it, steps are checked at even intervals, and all around any that fails.
QUICK_WORK, BOOKLET_WORK = 25_000, 400_000
# Another order is tried only where a few steps are unsafe, and the model is small enough to check again.
_WORK_A_WAY, _MOST_WORTH_REORDERING = 30, 8
_MOST_MERGED_PARTS = 20


def sequenced(model: BrickModel, work: int) -> BrickModel:
    """The model with its parts in order and in steps. With no `work`, the steps are not checked."""
    best = _sequenced(model, 0, work)
    for way in range(1, min(WAYS, work // (_WORK_A_WAY * len(model.bricks)))):
        if _is_checked(best) and 0 < len(best.report.unsafe_steps) <= _MOST_WORTH_REORDERING:
            other = _sequenced(model, way, work)
            best = (
                other if _is_checked(other) and len(other.report.unsafe_steps) < len(best.report.unsafe_steps) else best
            )
    return best


def _is_checked(model: BrickModel) -> bool:
    return model.report.steps_checked > model.bricks.step.max()


def _sequenced(model: BrickModel, way: int, work: int) -> BrickModel:
    order, hangs = assembly_order(Structure.of(model.bricks), way)
    bricks, row = model.bricks[order], np.argsort(order).tolist()
    structure, report = Structure.of(bricks), model.report
    step = divide(structure, hangs)
    weak = report.estimated_weak_parts
    report = replace(
        report,
        weak_joints=tuple(
            replace(j, lower=row[j.lower] if j.lower >= 0 else -1, upper=row[j.upper]) for j in report.weak_joints
        ),
        estimated_weak_parts=weak and tuple(sorted(row[part] for part in weak)),
        unsafe_steps=(),
        steps_checked=0,
    )
    if work:
        step, props, checked = _merge_unsafe(step, *_check(structure, step, work))
        report = replace(report, unsafe_steps=props, steps_checked=checked)
    return replace(model, bricks=replace(bricks, step=step), report=report)


def for_building(model: BrickModel) -> BrickModel:
    """The model in order, with as many of its steps checked as a booklet can afford."""
    return model if _is_checked(model) else sequenced(model, BOOKLET_WORK)


def _check(structure: Structure, step: Array, work: int) -> tuple[dict[int, int | None], Array]:
    """The part to prop after each step that was checked, or None; and the (steps,) parts in place after each."""
    counts = np.bincount(step).cumsum()
    stride = -(-int(counts.sum()) // work)
    stages = Stages(structure)
    found: dict[int, int | None] = {}
    waiting = list(range(len(counts) - 1, -1, -stride))[::-1]
    while waiting and stages.work < 2 * work:
        number = waiting.pop(0)
        if 0 <= number < len(counts) and number not in found:
            stage("ordering steps", number / len(counts))
            found[number] = stages.part_to_prop(int(counts[number]))
            waiting += [number + 1, number - 1] * (found[number] is not None)
    return found, counts


def _merge_unsafe(
    step: Array, found: dict[int, int | None], counts: Array
) -> tuple[Array, tuple[UnsafeStep, ...], int]:
    """Run an unsafe step on into the next few, where those make it safe. Also returns what is left, and the checks."""
    ends_step = np.ones(len(counts), dtype=bool)
    for number in sorted(found):
        if found[number] is None:
            first = number
            while found.get(first - 1) is not None:
                first -= 1
            if counts[number] - (counts[first - 1] if first else 0) <= _MOST_MERGED_PARTS:
                ends_step[first:number] = False
    renumbered = np.cumsum(ends_step) - ends_step
    kept = {number: part for number, part in sorted(found.items()) if ends_step[number]}
    props = tuple(UnsafeStep(int(renumbered[number]), part) for number, part in kept.items() if part is not None)
    return renumbered[step], props, len(kept)
