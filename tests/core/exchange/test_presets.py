import json

import pytest

import resembrick_core
from resembrick_core import ResemBrickError, Settings, load_preset
from resembrick_core.cli import main
from resembrick_core.exchange import presets
from resembrick_core.model.presets import BUILT_IN


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Saves a preset where the panel of some Blender release would."""
    for variable in ("BLENDER_USER_SCRIPTS", "BLENDER_USER_RESOURCES"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(presets, "_blender_home", lambda: tmp_path / "blender")

    def save(name, settings, release="4.5"):
        path = tmp_path / "blender" / release / "scripts" / "presets" / "resembrick" / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(presets.encode_preset(settings))
        return path

    return save


@pytest.mark.parametrize("name", ["Smooth Sculpture", "smooth-sculpture", " SMOOTH_sculpture "])
def test_a_built_in_preset_is_found_however_it_is_typed(saved, name):
    assert load_preset(name) == Settings(**BUILT_IN["Smooth Sculpture"])


def test_the_newest_blenders_own_preset_comes_first(saved):
    saved("My Toys", Settings(size=9), "4.5")
    saved("My Toys", Settings(size=10), "4.10")
    saved("Keepsake", Settings(size=11))
    assert [load_preset(name).size for name in ("my-toys", "keepsake", "Keepsake")] == [10, 11, 11]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_preset_file_is_read_as_an_editor_saves_it(saved, tmp_path, encoding):
    settings = Settings(size=9, swap_colours="red=blue")
    text = saved("one", settings).read_text().replace("\n", "\r\n")
    (tmp_path / "ÄNDERUNG.JSON").write_bytes(text.encode(encoding))
    assert load_preset(tmp_path / "ÄNDERUNG.JSON") == settings


def test_an_unknown_preset_lists_those_that_there_are(saved, tmp_path):
    saved("My Toys", Settings())
    with pytest.raises(ResemBrickError, match=r"no preset 'toys'; choose from desk-model, .*my-toys"):
        load_preset("toys")
    with pytest.raises(ResemBrickError, match=r"the preset .*gone\.json: no such file"):
        load_preset(tmp_path / "gone.json")


def test_flags_change_a_preset(saved, toadstool, tmp_path):
    saved("Mine", Settings(max_parts=50, tiles=True, glass=True, colours=2, looks_only=True))
    flags = ["--preset", "mine", "--size", "8", "--no-tiles", "--align"]
    assert main(["convert", str(toadstool), "--out", str(tmp_path / "out"), *flags]) == 0
    made = resembrick_core.load(tmp_path / "out" / f"{toadstool.stem}.json")
    assert made.settings == Settings(size=8, glass=True, colours=2, looks_only=True, align=True)


def test_a_switch_cannot_be_both_on_and_off(toadstool, tmp_path, capsys):
    assert main(["convert", str(toadstool), "--out", str(tmp_path), "--tiles", "--no-tiles"]) == 2
    assert "--tiles and --no-tiles" in capsys.readouterr().err


def test_a_file_that_is_no_preset_is_refused(tmp_path):
    (tmp_path / "other.json").write_text(json.dumps({"format": "resembrick-model"}))
    with pytest.raises(ResemBrickError, match="not a ResemBrick preset"):
        load_preset(tmp_path / "other.json")
