"""The one place where the core's errors become Blender's reports."""

from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ..core_import import core


def guarded(operator: Any, work: Callable[[], object]) -> set[str]:
    """Do an operator's work, and return its status."""
    try:
        work()
    except core.ResemBrickError as error:
        operator.report({"ERROR"}, core.base.files.sentence(str(error)))
    except MemoryError:
        operator.report({"ERROR"}, core.base.files.sentence(core.base.errors.OUT_OF_MEMORY))
    else:
        return {"FINISHED"}
    return {"CANCELLED"}


def report_verdict(operator: Any, report: core.Report) -> None:
    operator.report({"INFO"}, f"{report.summary}. {report.verdict}")
    report_warnings(operator, report.warnings)


def report_done(operator: Any, done: str, cautions: Iterable[str]) -> None:
    """Say what was done, as a warning if the builder must know something. The status bar shows one report only."""
    sentences = [done, *cautions]
    operator.report({"WARNING" if len(sentences) > 1 else "INFO"}, ". ".join(sentences))


def report_warnings(operator: Any, warnings: Iterable[str]) -> None:
    for warning in warnings:
        operator.report({"WARNING"}, core.base.files.sentence(warning))


def take_unset(operator: Any, holder: Any, names: Iterable[str]) -> None:
    """Give an operator the panel's values for the properties that its caller left alone."""
    for name in names:
        if not operator.properties.is_property_set(name):
            setattr(operator, name, getattr(holder, name))


class Guarded:
    """An operator whose `run` may raise the core's errors."""

    # Without REGISTER there is no redo panel, whose every drag would start the work again.
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        return guarded(self, lambda: self.run(context))
