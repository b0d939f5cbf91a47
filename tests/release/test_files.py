"""The model files and the preset that a release wrote open whole, and no stored file names a machine."""

import dataclasses
import io
import json
import re
import shutil
from pathlib import Path

import bpy
import pytest
import zstandard

import resembrick_core
from tests.release import recording
from tests.release.comparing import assert_same_parts, ldraw_body, lost, read_json

each_model = pytest.mark.parametrize("name", ["model", "draft", "arch"])
# A folder at the root of Linux or macOS, or a Windows drive with a folder on it.
MACHINE_PATH = re.compile(rb"/(home|Users|root|tmp|var|work|opt|usr|mnt|private)[/\0]|\b[A-Z]:[\\/]+\w{4}")


@each_model
def test_a_model_is_read_whole(release, name):
    stored = read_json(release / f"{name}.json")
    model = resembrick_core.load(release / f"{name}.json")
    read = {
        "name": model.name,
        "settings": dataclasses.asdict(model.settings),
        "report": dataclasses.asdict(model.report),
        "placement": {"origin": model.origin, "stud": model.stud, "rotation": model.rotation},
    }
    assert lost({key: stored[key] for key in read}, json.loads(json.dumps(read))) == []
    assert model.bricks.cell.T.tolist() == [stored["bricks"][axis] for axis in "xyz"]


@each_model
def test_a_model_exports_the_same(release, name):
    model = resembrick_core.load(release / f"{name}.json")
    resembrick_core.save(model, *(release / f"today{end}" for end in (".json", ".ldr", ".xml", ".csv")))
    stored = read_json(release / f"{name}.json")
    del stored["made_by"], stored["version"]
    assert lost(stored, read_json(release / "today.json")) == []
    assert ldraw_body(release / "today.ldr") == ldraw_body(release / "expected" / f"{name}.ldr")
    for end in (".xml", ".csv"):
        assert (release / f"today{end}").read_bytes() == (release / "expected" / f"{name}{end}").read_bytes()


@each_model
def test_an_ldraw_file_is_read_whole(release, name):
    released = release / "expected" / f"{name}.ldr"
    resembrick_core.save(resembrick_core.load(released), release / "today.ldr")
    assert ldraw_body(release / "today.ldr") == ldraw_body(released)


@each_model
def test_an_imported_model_shows_the_same_parts_in_the_same_places(blender, release, name):
    bpy.ops.resembrick.import_model(filepath=str(release / f"{name}.json"))
    expected = read_json(release / "expected" / "imported.json")[name]
    assert_same_parts(recording.shown_parts(bpy.context.scene), expected)


def test_a_model_with_a_later_setting_is_imported_whole_with_a_warning(blender, release, capfd):
    stored = read_json(release / "draft.json")
    stored["settings"]["parts"] = "later"
    (release / "later.json").write_text(json.dumps(stored))
    bpy.ops.resembrick.import_model(filepath=str(release / "later.json"))
    expected = read_json(release / "expected" / "imported.json")["draft"]
    assert_same_parts(recording.shown_parts(bpy.context.scene), expected)
    assert 'parts is "later"' in capfd.readouterr().out


@pytest.fixture
def preset(blender, release):
    """The release's preset, where Blender looks for it."""
    folder = Path(bpy.utils.user_resource("SCRIPTS"), "presets", "resembrick")
    folder.mkdir(parents=True)
    return Path(shutil.copy(release / "preset.json", folder / "Mine.json"))


def test_a_preset_sets_the_panel(preset, release):
    bpy.ops.resembrick.use_preset(name="Mine")
    expected = read_json(release / "expected" / "scene.json")["panel"]
    assert recording.values_of(bpy.context.scene.resembrick, expected) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": {"size": 9, "parts": "later"}}, r'parts is "later", from a later ResemBrick; update ResemBrick'),
        ({"settings": {"size": "later", "wall": 999}}, r'size is "later" and wall is 999, .* update ResemBrick'),
        ({"settings": {"lock_colours": ["later"]}}, r'lock_colours is \["later"\], .* update ResemBrick'),
        ({"version": 99}, "later ResemBrick; update ResemBrick"),
        ({"format": "resembrick-model"}, "not a ResemBrick preset"),
        ({"version": True}, "damaged: version is true"),
        ({"settings": []}, "damaged"),
        ({"settings": {"parts": "later", "size": True}}, "damaged: settings.size is true"),
    ],
)
def test_a_preset_that_cannot_be_used_says_why_and_sets_nothing(preset, change, message):
    preset.write_text(json.dumps(read_json(preset) | change))
    before = bpy.context.scene.resembrick.size
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.resembrick.use_preset(name="Mine")
    assert bpy.context.scene.resembrick.size == before


def test_no_file_holds_a_machine_path(release):
    contents = {path.name: path.read_bytes() for path in release.rglob("*") if path.is_file()}
    # Blender compresses a file as many frames, one after another.
    blend = zstandard.ZstdDecompressor().stream_reader(io.BytesIO(contents["scene.blend"]), read_across_frames=True)
    contents["scene.blend"] = blend.read()
    assert contents["scene.blend"].startswith(b"BLENDER")
    assert b"ENDB" in contents["scene.blend"][-32:]
    assert {name: found.group() for name, data in contents.items() if (found := MACHINE_PATH.search(data))} == {}
