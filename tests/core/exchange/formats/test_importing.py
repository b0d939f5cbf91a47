import json
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resembrick_core import BrickModel, InputError, Settings, brickify, load, save
from resembrick_core.cli import main
from resembrick_core.exchange.readers.vox import read_vox
from resembrick_core.model.catalogue import COLOURS, PARTS
from resembrick_core.model.result import Bricks
from resembrick_core.stability.report import check
from tests.support import cells, colour_grid, damaged

UPRIGHT = "1 0 0 0 1 0 0 0 1"
MPD = f"""0 FILE main.ldr
0 Two towers
1 4 0 0 0 {UPRIGHT} Tower.LDR
0 STEP
1 1 40 0 0 0 0 1 0 1 0 -1 0 0 tower.ldr
1 14 20 -48 0 {UPRIGHT} 3001.DAT
1 0 0 -200 0 {UPRIGHT} 3626c.dat
1 0 7 -96 3 {UPRIGHT} 3005.dat
0 FILE tower.ldr
1 16 0 0 0 {UPRIGHT} 3003.dat
1 16 0 -24 0 {UPRIGHT} 3003.dat
"""


def loaded(folder, text, name="model.mpd", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return load(folder / name)


@given(st.integers(0, 10_000), st.sampled_from(["ldr", "json"]))
def test_export_then_import_gives_the_same_model(tmp_path, seed, suffix):
    random, count = np.random.default_rng(seed), 12
    cell = np.column_stack([random.integers(0, 9, (count, 2)), 3 * np.arange(count)])
    part, turn, colour = (random.integers(0, high, count) for high in (len(PARTS), 4, len(COLOURS)))
    laid = Bricks(part, cell - cell.min(axis=0), turn, colour, np.arange(count) // random.integers(1, 5))
    save(BrickModel(name="Some model", bricks=laid, report=check(laid), settings=Settings()), tmp_path / f"m.{suffix}")
    back = load(tmp_path / f"m.{suffix}")
    assert back.bricks.same_as(laid)
    assert (back.name, back.report) == ("Some model", check(laid))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sub_models_inherit_colour_and_what_is_left_out_is_named(tmp_path, encoding):
    model = loaded(tmp_path, MPD.replace("\n", "\r\n"), encoding=encoding)
    assert (model.name, model.report.parts, model.report.pieces) == ("Two towers", 5, 1)
    assert colour_grid(model)[:, 0, ::3].tolist() == [["red", "red", "yellow"]] * 2 + [["blue", "blue", "yellow"]] * 2
    assert "3626c.dat" in model.report.warnings[0] and "3005.dat" in model.report.warnings[1]


def bomb(leaf):
    files = [f"0 FILE {level}.ldr\n" + f"1 4 0 0 0 {UPRIGHT} {level + 1}.ldr\n" * 10 for level in range(12)]
    return "".join(files) + f"0 FILE 12.ldr\n{leaf}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"1 4 0 0 0 {UPRIGHT} model.mpd", "includes itself"),
        (f"0 FILE a\n1 4 0 0 0 {UPRIGHT} b\n0 FILE b\n1 4 0 0 0 {UPRIGHT} A", "includes itself"),
        (bomb(f"1 4 0 0 0 {UPRIGHT} 3001.dat"), "expands to over"),
        (bomb(""), "expands to over"),
        (f"1 4 0 0 0 {UPRIGHT} 3001.dat\n1 4 200000 0 0 {UPRIGHT} 3001.dat", "studs across"),
        (f"1 4 0 nan 0 {UPRIGHT} 3001.dat", "line 1"),
        (f"1 4 0 0 0 {UPRIGHT} 973.dat", "only 973.dat"),
    ],
    ids=range(7),
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, text)


def test_check_gives_the_verdict_and_convert_the_booklet_without_touching_the_input(tmp_path, capsys):
    loaded(tmp_path, MPD, "towers.ldr")
    assert main(["check", str(tmp_path / "towers.ldr"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["stands_on_table"]
    assert main(["convert", str(tmp_path / "towers.ldr"), "--out", str(tmp_path), "--export", "ldr,html"]) == 0
    assert (tmp_path / "towers.ldr").read_text() == MPD
    assert (tmp_path / "towers-2.html").is_file()


def chunk(kind, body):
    return kind + struct.pack("<II", len(body), 0) + body


def vox(*more):
    voxels = [(x, y, z, 1 + z // 2) for x in range(4) for y in range(2) for z in range(4)]
    body = chunk(b"SIZE", struct.pack("<3i", 4, 2, 4)) + chunk(
        b"XYZI", struct.pack("<I", 32) + bytes(np.ravel(voxels).tolist())
    )
    body += b"".join(more) + chunk(b"RGBA", bytes([180, 0, 0, 255, 30, 90, 168, 255]) * 128)
    return b"VOX " + struct.pack("<I", 150) + b"MAIN" + struct.pack("<II", 0, len(body)) + body


def placed(number, child, **frame):
    pairs = b"".join(struct.pack("<i", len(text)) + text.encode() for pair in frame.items() for text in pair)
    return chunk(b"nTRN", struct.pack("<7i", number, 0, child, -1, 0, 1, len(frame)) + pairs)


SCENE = placed(0, 1), chunk(b"nGRP", struct.pack("<5i", 1, 0, 2, 2, 3)), placed(2, 4), placed(3, 4, _t="0 0 4", _r="17")
SCENE += (chunk(b"nSHP", struct.pack("<5i", 4, 0, 1, 0, 0)),)


@pytest.mark.parametrize("changes", [{}, {"effort": "draft"}, {"parts": "plates"}])
def test_a_vox_file_is_laid_as_given_in_its_colours(tmp_path, changes):
    (tmp_path / "block.vox").write_bytes(vox())
    grid = colour_grid(brickify(tmp_path / "block.vox", **changes))
    assert grid.shape == (4, 2, 12)
    assert (grid[..., :6] == "red").all() and (grid[..., 6:] == "blue").all()


def test_a_vox_scene_places_and_turns_its_models_and_may_not_include_itself(tmp_path):
    (tmp_path / "cross.vox").write_bytes(vox(*SCENE))
    filled = cells(brickify(tmp_path / "cross.vox"))
    assert filled[:, 1:3, :4].all() and filled[1:3, :, 4:].all() and filled.sum() == 64
    (tmp_path / "loop.vox").write_bytes(vox(placed(0, 0)))
    with pytest.raises(InputError, match="includes itself"):
        read_vox(tmp_path / "loop.vox")


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(["mpd", "vox"]))
def test_damage_only_ever_gives_a_clear_refusal(tmp_path, seed, kind):
    (path := tmp_path / f"bad.{kind}").write_bytes(damaged(MPD.encode() if kind == "mpd" else vox(*SCENE), seed))
    try:
        assert len(load(path).bricks) if kind == "mpd" else read_vox(path)[0].any()
    except InputError as error:
        assert "\n" not in str(error) and ";" in str(error)
