"""Photos and splats to an object, and what goes with that: the tools, the masks and the crop box."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import FloatVectorProperty

from ..core_import import core
from ..jobs.photo_job import PhotoJob, masks_folder
from ..properties.photos import NAMES, capture_properties, source_of, to_capture, up_of
from ..properties.preferences import SetUpJob
from ..writing.model_object import to_object_mode
from ..writing.scan import add_preview, corners_of, is_crop_box_of, remove_preview
from .guard import Guarded, report_warnings, take_unset
from .modal import Modal


def _source(holder: Any) -> Path:
    if (source := source_of(holder)) is None:
        raise core.InputError("there is no source; choose a folder of photos, or a splat file")
    return source


class Reconstruct(Modal, bpy.types.Operator):
    """Make a mesh from the photos or splats, and stand it on the 3D cursor, ready to brickify"""

    bl_idname = "resembrick.reconstruct"
    bl_label = "Make Mesh"
    __annotations__ = capture_properties({"SKIP_SAVE"}) | {
        "crop": FloatVectorProperty(
            name="Crop", description="Two corners of the part of a splat file to keep", size=6, options={"SKIP_SAVE"}
        )
    }

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        panel = context.scene.resembrick.photos
        take_unset(self, panel, NAMES)
        source = source_of(self)
        if source and is_crop_box_of(panel.crop_box, source, context.scene) and not self._is_cropped():
            self.crop = corners_of(panel.crop_box)
        return super().invoke(context, event)

    def finished(self, result: tuple[bpy.types.Object, "core.Reconstruction"]) -> None:
        self.report({"INFO"}, result[1].summary)
        report_warnings(self, result[1].warnings)

    def _is_cropped(self) -> bool:
        return bool(self.properties.is_property_set("crop"))

    def make_job(self, _context: bpy.types.Context) -> PhotoJob:
        source = _source(self)
        return PhotoJob(source, to_capture(self, source, self.crop[:] if self._is_cropped() else None))


class SetUpPhotos(Modal, bpy.types.Operator):
    """Download the packages that photos and splats need, into a Python environment of their own"""

    bl_idname = "resembrick.set_up_photos"
    bl_label = "Set Up Photo Tools"
    bl_options = set()  # noqa: RUF012

    def make_job(self, _context: bpy.types.Context) -> SetUpJob:
        return SetUpJob()

    def finished(self, result: Path) -> None:
        self.report({"INFO"}, f"The photo tools are ready, in {result}")


class CropSplats(Guarded, bpy.types.Operator):
    """Show the splats as points, with a box to move and scale about the object; or take both away"""

    bl_idname = "resembrick.crop_splats"
    bl_label = "Add Crop Box"

    def run(self, context: bpy.types.Context) -> None:
        panel = context.scene.resembrick.photos
        source, old = _source(panel), panel.crop_box
        core.exchange.captures.check_capture(source)
        if source.is_dir():
            raise core.InputError("only splats are cropped by a box; for photos, correct the masks")
        to_object_mode(context)
        panel.crop_box = (
            None if is_crop_box_of(old, source, context.scene) else add_preview(context, source, up_of(panel))
        )
        if old:
            remove_preview(old)


class ShowMasks(Guarded, bpy.types.Operator):
    """Open the folder of the masks that were found. Paint over any of them, and make the mesh again"""

    bl_idname = "resembrick.show_masks"
    bl_label = "Show Masks"
    bl_options = set()  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        folder = masks_folder(_source(context.scene.resembrick.photos))
        if not folder.is_dir():
            raise core.InputError("no masks have been found for these photos; press Make Mesh first")
        bpy.ops.wm.path_open(filepath=str(folder))


CLASSES = (Reconstruct, SetUpPhotos, CropSplats, ShowMasks)
