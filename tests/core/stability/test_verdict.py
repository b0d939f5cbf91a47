import json
import subprocess
import sys

import numpy as np
import pytest

import resembrick_core
from resembrick_core.model.result import SAFETY_CAP
from resembrick_core.stability import verdict
from resembrick_core.stability.programme import force_balance
from resembrick_core.stability.report import check
from resembrick_core.stability.solvers import solve
from resembrick_core.stability.structure import Structure
from tests.support import SHARED, box, bricks, needs_shared, rod, surface


def stair(count):
    return bricks(*(("brick-2x4", 2 * step, 0, 3 * step) for step in range(count)))


def test_a_tower_stands():
    report = check(bricks(*(("brick-2x2", 0, 0, 3 * layer) for layer in range(5))))
    assert (report.safety_factor, report.safety_on_table, report.stands_on_table) == (SAFETY_CAP, SAFETY_CAP, True)
    assert not report.weak_joints


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_a_stair_breaks_at_its_twentieth_brick_and_at_its_foot(solver):
    holds, breaks = check(stair(19), solver), check(stair(20), solver)
    assert (holds.safety_factor, breaks.safety_factor) == pytest.approx((1.110, 0.995), abs=1e-3)
    assert holds.buildable and not breaks.buildable
    assert [(joint.lower, joint.upper) for joint in breaks.weak_joints] == [(0, 1)]


def test_a_model_that_tips_needs_a_baseplate():
    report = check(stair(5))
    assert (report.buildable, report.stands_on_table, report.safety_on_table) == (True, False, 0)
    assert "baseplate" in report.verdict


def test_pieces_floating_parts_and_overlaps_are_told():
    report = check(bricks(("brick-1x2", 0, 0, 0), ("brick-1x2", 2, 0, 0), ("brick-1x1", 0, 0, 9)))
    assert (report.pieces, report.floating, report.buildable, report.safety_factor) == (3, 1, False, 0)
    assert check(bricks(("brick-1x2", 0, 0, 0), ("brick-1x2", 1, 0, 0))).overlaps == 3


@pytest.fixture(scope="module")
def crane():
    shape = surface(box((0, 0, 0), (22, 14, 7)), rod((4, 7, 0), (4, 7, 20), 1.8), box((2, 3, 19), (30, 11, 24)))
    return resembrick_core.brickify(shape, size=36, effort="draft")


@pytest.mark.parametrize("baseplate", [True, False])
def test_a_large_structure_gets_the_whole_programmes_answer(crane, baseplate):
    structure = Structure.of(crane.bricks)
    assert len(structure) > 250
    whole = solve(force_balance(structure, baseplate=baseplate), "highs").factor
    assert 0 < whole < SAFETY_CAP
    assert verdict.strength(structure, baseplate=baseplate).factor == pytest.approx(whole, rel=0.005)


def test_past_the_limit_the_verdict_is_unknown_and_never_stable(monkeypatch):
    monkeypatch.setattr(verdict, "MOST_PARTS", 3)
    report = check(stair(4))
    assert (report.safety_factor, report.buildable, report.stands_on_table) == (None, None, None)


@needs_shared
def test_stablelegos_nine_outcomes():
    folder = SHARED / "corpus/stability"
    library = json.loads((folder / "lego_library.json").read_text())
    stands = {}
    for path in set(folder.glob("*.json")) - {folder / "lego_library.json"}:
        rows = []
        for brick in json.loads(path.read_text()).values():
            kind = library[str(brick["brick_id"])]
            sides = (kind["height"], kind["width"])[:: -1 if brick["ori"] else 1]
            rows.append((brick["x"], brick["y"], 3 * brick["z"], *sides, 3, 1000 * kind["mass"]))
        low, extent, grams = np.array(rows)[:, :3].astype(int), np.array(rows)[:, 3:6].astype(int), np.array(rows)[:, 6]
        structure = Structure(low, low + extent, grams, np.ones(len(rows), dtype=bool))
        stands[path.stem] = verdict.strength(structure, baseplate=True).factor > 1
    assert len(stands) == 9
    assert {name for name in stands if not stands[name]} == {"stair_20", "stick_heavy", "external_weight_fail"}


@needs_shared
def test_the_judge_agrees(crane, tmp_path):
    resembrick_core.save(crane, tmp_path / "crane.ldr")
    code = "import sys, json, model, physics; parts = model.read_ldraw(__import__('pathlib').Path(sys.argv[1]));"
    code += "print(json.dumps([physics.pieces(parts), physics.safety_factor(parts, baseplate=True)]))"
    command = [sys.executable, "-B", "-c", code, tmp_path / "crane.ldr"]
    pieces, safety = json.loads(subprocess.check_output(command, cwd=SHARED / "judge"))
    assert (pieces, safety) == pytest.approx((crane.report.pieces, crane.report.safety_factor), rel=0.03)
