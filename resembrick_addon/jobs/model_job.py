"""Brickifying for the panel, with a draft to look at meanwhile."""

from dataclasses import asdict

import bpy

from ..core_import import core
from ..reading.geometry import read_surface
from ..writing.model_object import add_model, show_model, to_object_mode
from .draft import remove_drafts, show_draft
from .job import Job


class ModelJob(Job):
    """Its result is the model's object."""

    last_failure = ""

    def __init__(
        self,
        context: bpy.types.Context,
        sources: list[bpy.types.Object],
        holder: bpy.types.Object | None,
        name: str,
        settings: core.Settings,
        frames: range | None,
    ) -> None:
        self._sources, self._holder = [source.session_uid for source in sources], holder and holder.session_uid
        self._scene, self._frames, self._has_draft = context.scene.session_uid, frames, False

        def begin() -> None:
            self._hand_over(context, sources, name)
            if frames is None:
                self.worker.begin("brickify", settings=asdict(settings))
            else:
                self.worker.begin("animate", settings=asdict(settings), count=len(frames))

        super().__init__(begin)

    def _meanwhile(self, context: bpy.types.Context) -> None:
        sources, holder = self._objects(context)
        if not self._has_draft and (data := self.worker.read("draft.json")):
            self._has_draft = True
            show_draft(context, core.exchange.formats.document.decode(data), sources, holder)

    def _tidy(self) -> None:
        remove_drafts()

    def _hand_over(self, context: bpy.types.Context, sources: list[bpy.types.Object], name: str) -> None:
        scene, now = context.scene, context.scene.frame_current
        try:
            for index, frame in enumerate(self._frames or [now]):
                if self._frames is not None:
                    scene.frame_set(frame)
                core.geometry.surface.packing.pack(
                    read_surface(context, sources, name), self.worker.folder / f"surface-{index}.npz"
                )
        finally:
            if scene.frame_current != now:
                scene.frame_set(now)

    def _objects(self, context: bpy.types.Context) -> tuple[list[bpy.types.Object], bpy.types.Object | None]:
        if context.scene.session_uid != self._scene:
            raise core.InputError("the scene was changed while its model was being made; press Brickify again")
        present = {member.session_uid: member for member in context.scene.objects}
        if not present.keys() >= set(self._sources):
            raise core.InputError("the source was deleted while its model was being made; undo, and try again")
        if self._holder and self._holder not in present:
            raise core.InputError("the model was deleted while it was being updated; press Brickify to make another")
        return [present[number] for number in self._sources], present.get(self._holder)

    def _finish(self, context: bpy.types.Context) -> bpy.types.Object:
        self._objects(context)
        documents = (self.worker.read(f"model-{index}.json") for index in range(len(self._frames or [0])))
        models = [core.exchange.formats.document.decode(data or b"") for data in documents]
        self.end()
        return put_in_scene(context, models, *self._objects(context), self._frames)


def put_in_scene(
    context: bpy.types.Context,
    models: list[core.BrickModel],
    sources: list[bpy.types.Object],
    holder: bpy.types.Object | None,
    frames: range | None = None,
) -> bpy.types.Object:
    """Add a finished model, or put it in the place of an earlier one."""
    to_object_mode(context)
    if holder is None or holder.type != "MESH":
        return add_model(context, models, sources, frames)
    show_model(holder, models, frames)
    holder.resembrick.is_touched_up = False
    return holder
