"""Running a job from a button: Blender stays usable, progress shows, and Esc cancels."""

from typing import Any

import bpy

from .. import compat
from ..jobs.job import Job
from .guard import Guarded, guarded

_TICK_SECONDS = 0.1


class Modal(Guarded):
    """An operator whose work is a job. From a script it runs to completion, and from a button behind the window.

    The job starts in `execute`, since that is what Blender calls once a file browser or a question was answered.
    """

    is_from_button = False

    def make_job(self, context: bpy.types.Context) -> Job:
        raise NotImplementedError

    def finished(self, result: Any) -> None:
        """Report the job's result."""
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> None:
        self.finished(self.make_job(context).wait(context))

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        self.is_from_button = True
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not (self.is_from_button and compat.has_window()):
            return super().execute(context)
        if "CANCELLED" in guarded(self, lambda: self.make_job(context)):
            return {"CANCELLED"}
        self._job = Job.running
        # The preferences' window may be closed long before the job is done, and would take the job with it.
        with context.temp_override(
            window=context.window_manager.windows[0] if _is_in_passing(context) else context.window
        ):
            self._timer = context.window_manager.event_timer_add(_TICK_SECONDS, window=context.window)
            context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        job = Job.running
        if job is None or job is not self._job or (event.type == "ESC" and event.value == "PRESS"):
            self.report({"INFO"}, "Cancelled")
            self.cancel(context)
            return {"CANCELLED"}
        # Changing the scene under another tool, such as a move in progress, would upset that tool.
        if event.type != "TIMER" or any(
            other.bl_idname.startswith("TRANSFORM") for other in context.window.modal_operators
        ):
            return {"PASS_THROUGH"}
        made: list[Any] = []
        try:
            status = guarded(self, lambda: made.append(job.tick(context)))
        finally:
            is_running = made == [None]
            if not is_running:
                self.cancel(context)
        if is_running:
            _show_progress(context)
            return {"PASS_THROUGH"}
        if made:
            self.finished(made[0])
        return status

    def cancel(self, context: bpy.types.Context) -> None:
        if self._job:
            self._job.end()
        context.window_manager.event_timer_remove(self._timer)
        _show_progress(context)


class Cancel(bpy.types.Operator):
    """Stop the work, and leave the scene as it was. Esc does the same"""

    bl_idname = "resembrick.cancel"
    bl_label = "Cancel"

    def execute(self, _context: bpy.types.Context) -> set[str]:
        if Job.running:
            Job.running.end()
        return {"FINISHED"}


def _is_in_passing(context: bpy.types.Context) -> bool:
    return bool(context.screen and context.screen.is_temporary)


def _show_progress(context: bpy.types.Context) -> None:
    share, stage = Job.running.progress if Job.running else (0, "")
    if context.workspace:
        context.workspace.status_text_set(f"ResemBrick: {stage}, {share:.0%}. Esc cancels" if Job.running else None)
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        for region in area.regions:
            if (area.type, region.type) in (("VIEW_3D", "UI"), ("PREFERENCES", "WINDOW")):
                region.tag_redraw()


CLASSES = (Cancel,)
