import itertools
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from resembrick_core import InputError, OutputError, Settings, brickify, load, save
from resembrick_core.exchange.formats import document, ldraw
from resembrick_core.model.catalogue import COLOURS
from resembrick_core.model.result import UnsafeStep, WeakJoint
from tests.support import BLUE, RED, SHARED, box, ldraw_boxes, needs_shared, sorted_boxes, surface


@pytest.fixture(scope="module")
def model():
    """Three arms of different lengths, so that a mirror image is another shape."""
    arms = (box((0, 0, 0), (9, 2, 2.4)), RED), (box((0, 2, 0), (2, 6, 2.4)), BLUE), (box((0, 0, 2.4), (2, 2, 6)), RED)
    return brickify(surface(*arms), size=9)


def test_ldraw_reads_back_as_the_same_boxes_in_the_same_steps(model):
    text, laid = ldraw.encode(model, "arms.ldr").decode(), model.bricks
    millimetres = np.hstack([laid.cell, laid.cell + laid.extent]) * np.tile((8, 8, 3.2), 2)
    assert ldraw_boxes(text) == sorted_boxes(np.column_stack([millimetres, [COLOURS[c].ldraw for c in laid.colour]]))
    assert [step.count("\n1 ") for step in text.split("0 STEP")] == [*np.bincount(laid.step), 0]


@given(st.text() | st.sampled_from(["STEP", "FILE x.ldr", "!COLOUR Red", "a\r\n1 4 0 0 0 1 0 0 0 1 0 0 0 1 3001.dat"]))
def test_any_name_stays_text(model, name):
    lines = ldraw.encode(replace(model, name=name), name).decode().splitlines()
    assert lines[3:] == ldraw.encode(model, "arms.ldr").decode().splitlines()[3:]
    assert lines[0].split()[1][0].isalnum() and lines[0].split()[1] not in ("STEP", "FILE")
    assert document.decode(document.encode(replace(model, name=name))).name == name


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_json_comes_back_whole(model, tmp_path, encoding):
    save(model, tmp_path / "arms.JSON")
    (tmp_path / "arms.JSON").write_text((tmp_path / "arms.JSON").read_text(), encoding, newline="\r\n")
    back = load(tmp_path / "arms.JSON")
    assert back.bricks.same_as(model.bricks)
    assert (back.report, back.settings, back.origin, back.stud) == (model.report, model.settings, model.origin, 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 99}, "later ResemBrick"), ({"format": "x"}, "not a ResemBrick"), ({"bricks": {}}, "damaged")],
)
def test_a_document_that_cannot_be_used_says_why(model, change, cause):
    with pytest.raises(InputError, match=cause):
        document.decode(json.dumps(json.loads(document.encode(model)) | change).encode())


def decode_with(model, changes):
    """Read the model back, with a value put at each path of keys such as `bricks.turn.0`."""
    root = json.loads(document.encode(model))
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        holder = root
        for key in parents:
            holder = holder[key]
        holder[last] = value
    return document.decode(json.dumps(root).encode())


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("version", True),
        ("version", 0),
        ("version", "1"),
        ("name", None),
        ("part_keys.0", 7),
        ("bricks.turn.0", 17),
        ("bricks.turn.0", 4),
        ("bricks.turn.0", -1),
        ("bricks.turn.0", True),
        ("bricks.turn.0", 0.5),
        ("bricks.step.0", 10**9),
        ("bricks.part.0", 99),
        ("bricks.colour.0", 99),
        ("bricks.x.0", 301),
        ("bricks.z.0", 10**30),
        ("bricks.y", [0]),
        ("placement.stud", 0),
        ("placement.stud", True),
        ("placement.stud", "1"),
        ("placement.origin", "123"),
        ("placement.origin.0", float("nan")),
        ("placement.rotation", [0] * 9),
        ("placement.rotation", [2, 0, 0, 0, 2, 0, 0, 0, 2]),
        ("placement.rotation", [-1, 0, 0, 0, 1, 0, 0, 0, 1]),
        ("placement.rotation.1", 1e300),
        ("report.parts", True),
        ("report.pieces", -1),
        ("report.pieces", 1.5),
        ("report.grams", float("inf")),
        ("report.size_mm", [8, 8]),
        ("report.safety_factor", -2),
        ("report.safety_factor", 1e308),
        ("report.safety_on_table", "2"),
        ("report.density", 1.5),
        ("report.buildable", 1),
        ("report.looks_only", "no"),
        ("report.steps_checked", 999),
        ("report.weak_joints", [{"lower": 0, "upper": 999, "share": 1}]),
        ("report.weak_joints", [{"lower": 999, "upper": 0, "share": 1}]),
        ("report.weak_joints", [{"lower": -2, "upper": 0, "share": 1}]),
        ("report.weak_joints", [{"lower": 0, "upper": -1, "share": 1}]),
        ("report.weak_joints", [{"lower": 0, "upper": 1, "share": 7}]),
        ("report.estimated_weak_parts", [999]),
        ("report.unsafe_steps", [{"step": 999, "prop": 0}]),
        ("report.unsafe_steps", [{"step": 0, "prop": 999}]),
        ("report.missing", [{"part": "brick-1x1", "colour": "red", "count": -1}]),
        ("report.repairs", {"bridge": "two"}),
        ("report.warnings", "one line"),
        ("settings", []),
        ("settings.size", True),
        ("settings.size", "24"),
        ("settings.size", -24),
        ("settings.size", [24]),
        ("settings.detail", True),
        ("settings.detail", float("nan")),
        ("settings.colours", False),
        ("settings.parts", 3),
        ("settings.tiles", 1),
        ("settings.tiles", "true"),
        ("settings.inventory", 3),
        ("settings.only_colours", [4]),
        ("settings.swap_colours", [["red"]]),
    ],
    ids=str,
)
def test_what_no_release_writes_is_damage_and_is_named(model, path, value):
    with pytest.raises(InputError, match="damaged") as refusal:
        decode_with(model, {path: value})
    assert re.sub(r"\.(\d+)", r"[\1]", path) in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"bricks.turn.1": 17}, "bricks.turn[1] is 17, but must be a whole number from 0 to 3"),
        ({"report.grams": -1}, "report.grams is -1, but must be a number, 0 or more"),
        ({"placement.origin": [0, 0]}, "placement.origin has a length of 2, but must have 3"),
        ({"placement": {}}, "placement.stud is missing"),
        ({"bricks.part": []}, "it has no parts"),
    ],
)
def test_a_refusal_says_what_belongs_there(model, changes, fault):
    with pytest.raises(InputError) as refusal:
        decode_with(model, changes)
    assert str(refusal.value) == f"the model is damaged: {fault}; export it again"


@pytest.mark.parametrize("data", [b'{"format": "resembrick-model", "ver', b"[" * 100_000, b"9" * 5000], ids=len)
def test_text_that_cannot_be_parsed_is_damage(data):
    with pytest.raises(InputError, match="damaged"):
        document.decode(data)


def test_any_value_in_any_place_is_read_or_refused_in_one_line(model):
    root = json.loads(document.encode(model))
    paths = [f"{key}.{inner}" for key, value in root.items() if isinstance(value, dict) for inner in value]
    values = (None, True, -1, 0.5, 10**400, float("nan"), "", "a\nb", [], [None], [[]], [{}], {}, {"a\nb": []})
    for path, value in itertools.product([*root, *paths], values):
        try:
            back = decode_with(model, {path: value})
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert back.report.summary and back.report.verdict
            assert document.decode(document.encode(back)).bricks.same_as(model.bricks)


@pytest.mark.parametrize(
    "changes",
    [
        {"bricks.turn.0": 2, "bricks.turn.1": 3},
        {"report.weak_joints": [{"lower": -1, "upper": 0, "share": 1.0}]},
        {"report.density": 0},
        {"report.safety_factor": -0.0},
        {"placement.rotation": [0.707, -0.707, 0, 0.707, 0.707, 0, 0, 0, 1]},
        {"settings.size": 9.0, "settings.detail": 1, "bricks.turn.0": 1.0, "report.pieces": 1.0},
        {"settings.only_colours": "red, blue", "settings.swap_colours": {"red": "blue"}},
        {"later": 1, "settings.later": 1, "report.later": 1, "bricks.later": [1]},
        {"report.weak_joints": [{"lower": 0, "upper": 1, "share": 0.5, "later": 1}]},
        {"report.selector": "later", "report.safety_factor": 50},
    ],
    ids=str,
)
def test_the_ends_of_each_range_and_later_fields_are_read(model, changes):
    back = decode_with(model, changes)
    assert np.array_equal(back.bricks.cell, model.bricks.cell)
    assert back.report.warnings == ()


def test_a_model_that_a_script_cut_down_opens_without_the_rows_of_its_old_report(model):
    last = len(model.bricks) - 1
    report = replace(model.report, weak_joints=(WeakJoint(0, last, 1.0),), unsafe_steps=(UnsafeStep(0, last),))
    top = replace(model, bricks=model.bricks[[last]], report=report)
    back = document.decode(document.encode(top))
    assert back.bricks.same_as(top.bricks)
    assert (back.report.weak_joints, back.report.unsafe_steps) == ((), ())
    (warning,) = back.report.warnings
    assert "check the model again" in warning
    assert document.decode(document.encode(back)).report == back.report


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("parts", "sideways"),
        ("size", "life"),
        ("size", 512),
        ("size", None),
        ("exposure", -6),
        ("colours", "auto"),
        ("detail", 1.5),
        ("tiles", "flat"),
        ("up", "auto"),
        ("only_colours", ["red", "ultraviolet"]),
        ("swap_colours", [["red", "ultraviolet"]]),
    ],
    ids=str,
)
def test_a_later_setting_falls_to_its_default_with_a_warning(model, name, value):
    back = decode_with(model, {"settings.wall": 3, f"settings.{name}": value})
    assert back.bricks.same_as(model.bricks)
    assert back.settings == replace(model.settings, wall=3, **{name: getattr(Settings(), name)})
    (warning,) = back.report.warnings
    assert f"{name} is {json.dumps(value)}" in warning
    assert "update ResemBrick" in warning


def test_a_typed_key_may_have_capitals_and_spaces_around_it(model):
    back = decode_with(model, {"colour_keys": [" Green ", "GREEN"]})
    assert {lot.colour for lot in back.bricks.lots()} == {"green"}


@pytest.mark.parametrize("path", ["part_keys.0", "colour_keys.0"])
def test_a_later_part_or_colour_asks_for_an_update_whatever_comes_with_it(model, path):
    with pytest.raises(InputError, match="'later' is not in this catalogue; update"):
        decode_with(model, {path: "later", "bricks.turn.0": 17})


def test_a_failed_save_writes_nothing_and_keeps_the_old_file(model, tmp_path):
    (tmp_path / "arms.ldr").write_text("old")
    with pytest.raises(OutputError):
        save(model, tmp_path / "arms.ldr", tmp_path / "absent" / "arms.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("arms.ldr", "old")]


@needs_shared
@pytest.mark.skipif(not (shutil.which("leocad") and shutil.which("xvfb-run")), reason="LeoCAD is not installed")
def test_leocad_draws_it(model, tmp_path):
    save(model, tmp_path / "arms.ldr")
    command = ["xvfb-run", "-a", "leocad", "-l", SHARED / "corpus/catalog/ldraw", "-i", "arms.png", "arms.ldr"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"HOME": str(tmp_path)}, check=True, timeout=120)
    red, _, blue, alpha = np.moveaxis(np.asarray(Image.open(tmp_path / "arms.png").convert("RGBA"), dtype=int), -1, 0)
    assert ((alpha > 0) & (red > blue + 60)).mean() > 0.02
    assert ((alpha > 0) & (blue > red + 60)).mean() > 0.002
