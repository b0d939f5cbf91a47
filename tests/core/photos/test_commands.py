import json
import shutil
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image

import resembrick_core
from devtools import environment
from resembrick_core import Capture, ResemBrickError
from resembrick_core.cli import main
from tests.support import SHARED, assert_is_the_sample, colour_keys, needs_shared


def test_reconstruct_writes_a_mesh_that_other_programs_read(splat_scan, subject, tmp_path, capsys):
    assert main(["reconstruct", str(splat_scan), "--out", str(tmp_path), "--resolution", "64"]) == 0
    assert "triangles from splats" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["Scan.ply"]
    mesh = trimesh.load(tmp_path / "Scan.ply", process=False)
    mesh.colours = mesh.visual.vertex_colors[:, :3].astype(int)
    assert_is_the_sample(mesh, subject, 0.95)
    assert mesh.extents.max() == pytest.approx(1, abs=0.05) and mesh.bounds[0, 2] == 0


def test_the_scan_itself_is_never_overwritten(splat_scan, tmp_path):
    scan = shutil.copy(splat_scan, tmp_path / "Scan.ply")
    resembrick_core.reconstruct(scan, out=tmp_path, resolution=32)
    assert scan.read_bytes() == splat_scan.read_bytes() and (tmp_path / "Scan-2.ply").is_file()


def test_convert_takes_splats_to_a_model_that_stands(splat_scan, tmp_path):
    assert main(["convert", str(splat_scan.parent), "--out", str(tmp_path), "--size=12", "--resolution=48"]) == 0
    model = resembrick_core.load(tmp_path / "Scan.json")
    assert model.report.buildable and "red" in colour_keys(model)


@needs_shared
@pytest.mark.parametrize("name", ["houseplant.splat", "playbot.ply"])
def test_real_scans_give_models_that_stand(tmp_path, name):
    scan, capture = SHARED / "corpus" / "splats" / name, Capture(resolution=96)
    (outcome,) = resembrick_core.convert(scan, tmp_path, size=16, capture=capture)
    assert outcome.model.report.buildable and outcome.model.report.parts > 40


def test_another_environment_can_do_the_work(splat_scan, monkeypatch):
    monkeypatch.setenv("RESEMBRICK_PHOTOS_PYTHON", sys.prefix)
    assert resembrick_core.reconstruct(splat_scan, resolution=32).route == "splats"
    monkeypatch.setenv("RESEMBRICK_PHOTOS_PYTHON", str(environment.bare_python("4.5")))
    with pytest.raises(ResemBrickError, match=r"photo tools do not load.*photos extra"):
        resembrick_core.reconstruct(splat_scan)


@pytest.mark.parametrize("command", ["reconstruct", "convert"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("two", "2 photos, which is too few; take"),
        ("two/0.jpg", "one photo is too few"),
        ("gone.splat", "no such file"),
        ("junk.spz", "damaged"),
        ("junk.spz --route stereo", "does not take a splat file"),
        ("junk.spz --crop 1,2,3", "two opposite corners"),
        ("junk.spz --resolution 5000", "from 32 to 320"),
        ("junk.spz --weights nowhere", "not a folder"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(tmp_path, monkeypatch, capsys, command, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two").mkdir()
    (tmp_path / "junk.spz").write_text(json.dumps({"error": "expired"}))
    for index in range(2):
        Image.fromarray(np.full((200, 200, 3), 90 * index, np.uint8)).save(tmp_path / "two" / f"{index}.jpg")
    assert main([command, *arguments.split(), "--out", "out"]) in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path.name for path in tmp_path.glob("out/*")} <= {"summary.csv"}
