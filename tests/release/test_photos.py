"""The masks that a release found are still used, and its cameras keep their keys and their meaning."""

import shutil

import numpy as np
import pytest
from PIL import Image
from plyfile import PlyData
from scipy import ndimage

import resembrick_core
from tests.release.comparing import read_json

# The mask that was painted over after the release had found it.
CORRECTED = "01"
# In pixels. The mesh has 32 voxels a side, and a voxel is about 5 pixels in the photos.
OUTLINE_MARGIN = 6


@pytest.fixture(autouse=True)
def _no_weights(tmp_path, monkeypatch):
    """With no weights within reach, a run fails as soon as it has to find a mask."""
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "no-weights"))


def mask_files(release):
    return {path.name: path.read_bytes() for path in (release / "photos-masks").glob("*.png")}


def assert_cameras_see_the_mesh_in_its_masks(release):
    """Project the mesh as `docs/formats.md` says, and find it on the object in each photo."""
    vertex = PlyData.read(release / "photos.ply")["vertex"]
    points = np.column_stack([vertex[axis] for axis in "xyz"])
    for name, camera in read_json(release / "photos.cameras.json")["cameras"].items():
        seen = (points - camera["position"]) @ np.transpose(camera["rotation"])
        assert (seen[:, 2] > 0).all()
        u = seen[:, :2] / seen[:, 2:]
        distortion = 1 + camera["radial"] * (u**2).sum(axis=1, keepdims=True)
        column, row = (np.divide(camera["size"], 2) + camera["focal"] * distortion * u).astype(int).T

        mask = np.asarray(Image.open((release / "photos-masks" / name).with_suffix(".png"))) > 127
        assert list(mask.shape[::-1]) == camera["size"]
        assert ndimage.binary_dilation(mask, iterations=OUTLINE_MARGIN)[row, column].mean() > 0.95
        # A mesh that shrank to a point would lie within the mask too.
        covered = np.zeros_like(mask)
        covered[row, column] = True
        assert ndimage.binary_dilation(covered, iterations=OUTLINE_MARGIN)[mask].mean() > 0.9


def test_the_stored_cameras_mean_what_the_manual_says(release):
    assert len(read_json(release / "photos.cameras.json")["cameras"]) == 12
    assert_cameras_see_the_mesh_in_its_masks(release)


def test_a_new_run_uses_the_stored_masks_and_writes_cameras_of_the_same_form(release):
    masks = mask_files(release)
    released = read_json(release / "photos.cameras.json")
    for name in ("photos.ply", "photos.cameras.json"):
        (release / name).unlink()

    resembrick_core.reconstruct(release / "photos", out=release, route="stereo", segmenter="dino", resolution=32)

    assert mask_files(release) == masks
    today = read_json(release / "photos.cameras.json")
    assert (today["format"], today["version"]) == (released["format"], released["version"])
    assert today["cameras"].keys() == released["cameras"].keys()
    for name, camera in released["cameras"].items():
        for key, value in camera.items():
            assert np.shape(today["cameras"][name][key]) == np.shape(value)
        # The mesh has the same size and bearing, so each camera stands about where it did.
        moved = np.subtract(today["cameras"][name]["position"], camera["position"])
        assert np.linalg.norm(moved) < 0.2 * np.linalg.norm(camera["position"])
    assert_cameras_see_the_mesh_in_its_masks(release)


@pytest.mark.parametrize(("stored", "is_used"), [(CORRECTED, True), ("02", False)])
def test_when_the_photos_change_only_the_corrected_mask_is_still_used(release, stored, is_used):
    # Four photos are too few for stereo, so the run ends as soon as it has its masks. Three of those are given.
    photos = sorted((release / "photos").iterdir())
    for photo in photos[4:]:
        photo.unlink()
    given = release / "given"
    given.mkdir()
    for photo in photos[:4]:
        if photo.stem != stored:
            shutil.copy(release / "photos-masks" / f"{photo.stem}.png", given)
    masks = mask_files(release)

    with pytest.raises(resembrick_core.InputError, match="too few" if is_used else "dinov2"):
        resembrick_core.reconstruct(release / "photos", out=release, route="stereo", segmenter="dino", masks=given)

    assert mask_files(release)[f"{CORRECTED}.png"] == masks[f"{CORRECTED}.png"]
