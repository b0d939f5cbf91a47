import time
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from resembrick_addon.jobs.job import Job
from resembrick_addon.jobs.photo_job import PhotoJob
from resembrick_addon.properties import preferences
from resembrick_addon.writing.scan import corners_of
from resembrick_core import Capture, InputError
from resembrick_core.base.errors import OutputError
from resembrick_core.photos import environment
from tests.addon.scenes import brickify
from tests.support import assert_is_the_sample, colour_keys

ops = bpy.ops.resembrick


@pytest.fixture(autouse=True)
def _own_user_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(preferences, "data_folder", lambda: tmp_path.parent / "datafiles")


def test_splats_become_an_ordinary_object_that_brickifies_in_its_colours(splat_scan, subject):
    bpy.context.scene.cursor.location = (1, 2, 3)
    assert ops.reconstruct(source=str(splat_scan), resolution=64) == {"FINISHED"}
    scan = bpy.context.object
    assert (scan.name, scan.location[:], scan.select_get()) == ("Scan", (1, 2, 3), True)
    mesh = SimpleNamespace(
        vertices=np.array([vertex.co for vertex in scan.data.vertices]),
        faces=np.array([face.vertices for face in scan.data.polygons]),
        colours=np.array([entry.color_srgb[:3] for entry in scan.data.color_attributes[0].data]),
    )
    assert_is_the_sample(mesh, subject, 0.95)
    assert "red" in colour_keys(brickify(size=10))


def test_the_crop_box_is_in_the_files_axes_and_can_be_taken_away(splat_scan):
    panel = bpy.context.scene.resembrick.photos
    panel.source, panel.resolution = str(splat_scan), 48
    ops.crop_splats()
    panel.crop_box.location, panel.crop_box.scale = (0, -1.05, 0), (1, 0.5, 1)
    assert panel.crop_box.parent.rotation_euler.to_matrix().row[2][:] == pytest.approx((0, -1, 0), abs=1e-6)
    assert ops.reconstruct(source=panel.source, crop=corners_of(panel.crop_box), resolution=48) == {"FINISHED"}
    assert bpy.context.object.dimensions.z == pytest.approx(0.45, abs=0.06)
    ops.crop_splats()
    assert [member.name for member in bpy.data.objects] == ["Scan"] and len(bpy.data.meshes) == 1


def test_cancelling_leaves_no_process_and_no_object(splat_scan):
    job = PhotoJob(splat_scan, Capture(resolution=320))
    while not job.progress[0]:
        assert job.tick(bpy.context) is None
        time.sleep(0.01)
    with pytest.raises(InputError, match="busy"):
        PhotoJob(splat_scan, Capture())
    ops.cancel()
    assert Job.running is None and job.worker.process.poll() is not None and not job.worker.folder.exists()
    assert not bpy.data.objects


@pytest.mark.parametrize(("name", "cause"), [("", "no source"), ("gone", "No such"), ("junk.splat", "damaged")])
def test_a_bad_source_gets_a_message_and_changes_nothing(tmp_path, name, cause):
    (tmp_path / "junk.splat").write_text("junk")
    with pytest.raises(RuntimeError, match=cause):
        ops.reconstruct(source=name and str(tmp_path / name))
    assert not bpy.data.objects and Job.running is None


def test_nothing_is_downloaded_while_blender_is_offline():
    assert not bpy.app.online_access
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        ops.set_up_photos()
    assert not preferences.own_environment().exists() and preferences.worker_variables()["HF_HUB_OFFLINE"] == "1"


def test_a_set_up_that_cannot_download_says_so_and_is_not_ready(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    with pytest.raises(OutputError, match=r"could not be set up .* check the network"):
        environment.set_up(tmp_path / "photos", lambda *_: None)
    assert not environment.is_ready(tmp_path / "photos")
