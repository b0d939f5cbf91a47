"""Reconstructing for the panel."""

import zlib
from pathlib import Path

import bpy

from ..core_import import core
from ..properties import preferences
from ..writing.model_object import to_object_mode
from ..writing.scan import add_scan
from .job import Job


def masks_folder(source: Path) -> Path:
    """Where the masks of a folder of photos are written. Nothing is put among the user's own files."""
    number = zlib.crc32(bytes(source.resolve()))
    return preferences.data_folder() / f"{core.exchange.captures.stem_of(source)}-{number:08x}-masks"


class PhotoJob(Job):
    """Its result is the new object, and the reconstruction."""

    last_failure = ""

    def __init__(self, source: Path, capture: core.Capture) -> None:
        running, named = core.photos.running, preferences.photos_python()
        running.check(source, capture)
        if not preferences.has_photo_tools():
            raise core.InputError("the photo tools are not installed; press Set Up Photo Tools in the Photos panel")
        python, variables = named and core.photos.environment.interpreter(named), preferences.worker_variables()
        super().__init__(lambda: running.begin(self.worker, source, capture, masks_folder(source), python, variables))

    def _finish(self, context: bpy.types.Context) -> tuple[bpy.types.Object, "core.Reconstruction"]:
        found = core.photos.running.result_of(self.worker)
        self.end()
        to_object_mode(context)
        return add_scan(context, found), found
