"""Setting up a model's studio, rendering it, and coming back."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from .. import compat
from ..common.scratch import scratch_data
from ..core_import import core
from ..properties.studio import shot_properties
from ..reading.selection import model_in_hand
from ..studio import fittings, visiting
from ..studio.scene import build_studio, is_studio, remove_studio, studio_of, subject_of
from ..studio.shot import ANGLES, MOVING_SHOTS, Shot
from ..writing.model_object import to_object_mode
from .guard import Guarded, take_unset

_NAMES = tuple(shot_properties(set()))
_VIEWS = {"NEUTRAL": "Khronos PBR Neutral", "STANDARD": "Standard"}


def shot_settings(scene: bpy.types.Scene) -> Any:
    """The panel's shot. A studio shows that of its model's scene."""
    return (scene.resembrick.home or scene).resembrick.studio


class _Shooting(Guarded, bpy.types.Operator):
    def take_panel(self, context: bpy.types.Context) -> None:
        self._own_backdrop_counts()
        take_unset(self, shot_settings(context.scene), _NAMES)

    def set_up(self, context: bpy.types.Context, *, is_kept: bool) -> bpy.types.Scene:
        """The studio of the model in hand, or of the one that this studio shows, with this operator's shot."""
        if bpy.app.is_job_running("RENDER"):
            raise core.InputError("a render is running; wait for it, or press Esc in its window")
        if self.engine == "CYCLES" and not hasattr(context.scene, "cycles"):
            raise core.InputError("the Cycles add-on is off; enable it, or choose EEVEE")
        if is_studio(context.scene):
            home, holder = context.scene.resembrick.home, subject_of(context.scene)
            if holder is None:
                raise core.InputError("this studio's model is not in its scene; render the studio as it is with F12")
            # In the studio, the view looks at the copy.
            seen = next(iter(fittings.with_role(context.scene, "Model")), holder)
            layer = home.view_layers[0]
        else:
            home, layer = context.scene, context.view_layer
            holder = seen = model_in_hand(context)
        to_object_mode(context)
        shot = self._shot(context, seen)
        with context.temp_override(scene=home, view_layer=layer), scratch_data(keep_on_success=True):
            return build_studio(context, holder, shot, studio_of(home, holder) if is_kept else None)

    def _own_backdrop_counts(self) -> None:
        """A script that gives a backdrop means it to be used."""
        if self.properties.is_property_set("backdrop") and not self.properties.is_property_set("auto_backdrop"):
            self.auto_backdrop = False

    def _shot(self, context: bpy.types.Context, seen: bpy.types.Object) -> Shot:
        self._own_backdrop_counts()
        return Shot(
            shot=self.shot,
            angle=visiting.viewport_angle(context, seen) if self.angle == "VIEWPORT" else ANGLES[self.angle],
            engine=self.engine,
            transparent=self.transparent,
            view=_VIEWS[self.view],
            backdrop=None if self.auto_backdrop else tuple(self.backdrop),
            width=self.width,
            height=self.height,
            samples=self.samples,
            frames=self.frames,
        )


class SetUpStudio(_Shooting):
    """Go to the model's studio, a scene with a backdrop, lights and a camera. What you adjust there is kept"""

    bl_idname = "resembrick.studio"
    bl_label = "Set Up Studio"
    __annotations__ = shot_properties({"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        self.take_panel(context)
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> None:
        visiting.enter(context, self.set_up(context, is_kept=True))


class Render(_Shooting):
    """Render the model in its studio"""

    bl_idname = "resembrick.render"
    bl_label = "Render"
    __annotations__ = shot_properties({"SKIP_SAVE"}) | {
        "filepath": StringProperty(
            name="File",
            description="A .png, which an animation numbers; or for an animation an .mp4",
            subtype="FILE_PATH",
            options={"SKIP_SAVE"},
        )
    }
    is_from_button = False

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        self.take_panel(context)
        self.is_from_button = True
        if self.shot in MOVING_SHOTS and not self.filepath:
            self.properties.filepath = f"{self.shot.lower()}.{'png' if self.transparent else 'mp4'}"
            context.window_manager.fileselect_add(self)
            return {"RUNNING_MODAL"}
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> None:
        is_moving, path = self.shot in MOVING_SHOTS, Path(bpy.path.abspath(self.filepath))
        in_window = self.is_from_button and compat.has_window()
        suffixes = (".png", ".mp4") if is_moving else (".png",)
        if (self.filepath or not in_window) and path.suffix.lower() not in suffixes:
            raise core.OutputError(f"give a file whose name ends with {' or '.join(suffixes)}")
        if self.filepath:
            core.base.files.prepare_folder(path.parent)
        # A script's render leaves the file as it was.
        studio = self.set_up(context, is_kept=in_window)
        _choose_format(studio, path)
        if not in_window:
            try:
                _render_to(studio, path, is_moving)
            finally:
                remove_studio(studio)
            return
        if self.filepath:
            studio.render.filepath = str(path)
        visiting.enter(context, studio)
        bpy.ops.render.render("INVOKE_DEFAULT", scene=studio.name, animation=is_moving, write_still=bool(self.filepath))


class LeaveStudio(Guarded, bpy.types.Operator):
    """Go back to the model's own scene. The studio is kept for the next render"""

    bl_idname = "resembrick.leave_studio"
    bl_label = "Back to the Model"

    def run(self, context: bpy.types.Context) -> None:
        # Studios of release 0.1 do not know their model's scene.
        homes = [context.scene.resembrick.home, *(scene for scene in bpy.data.scenes if not is_studio(scene))]
        home = next(filter(None, homes), None)
        if not is_studio(context.scene) or home is None:
            raise core.InputError("there is no scene to go back to; choose one in the top bar")
        visiting.leave(context, context.scene, home)


def _choose_format(studio: bpy.types.Scene, path: Path) -> None:
    render = studio.render
    if path.suffix.lower() == ".mp4":
        compat.set_file_format(render.image_settings, "FFMPEG")
        render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
        # H.264 takes only even sides.
        render.resolution_x, render.resolution_y = render.resolution_x // 2 * 2, render.resolution_y // 2 * 2
    elif path.suffix.lower() == ".png" or render.is_movie_format:
        compat.set_file_format(render.image_settings, "PNG")
        render.image_settings.color_mode = "RGBA" if render.film_transparent else "RGB"


def _render_to(studio: bpy.types.Scene, path: Path, is_moving: bool) -> None:
    """Render beside the file, and move the results into place once all are whole."""
    with core.base.files.scratch_folder(path.parent) as folder:
        is_numbered = is_moving and path.suffix.lower() == ".png"
        studio.render.filepath = str(folder / f"{'-####' if is_numbered else 'whole'}{path.suffix.lower()}")
        bpy.ops.render.render(scene=studio.name, animation=is_moving, write_still=True)
        for made in folder.iterdir():
            made.replace(path.with_name(path.stem + made.name) if is_numbered else path)


CLASSES = (SetUpStudio, Render, LeaveStudio)
