from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from resembrick_core import Settings, brickify, load, save
from resembrick_core.layout import editing
from resembrick_core.layout.merging import Merger
from resembrick_core.model.catalogue import COLOUR_ROW, PART_ROW, PARTS, part_set
from resembrick_core.model.result import Bricks
from resembrick_core.model.stock import pairs_for
from resembrick_core.stability.report import check

MERGER = Merger(parts=part_set("plates") + part_set("merged-plates"), pairs=pairs_for(Settings()))


def laid(*parts):
    return Bricks.joined(
        *(editing.single(PART_ROW[key], np.array(cell), 0, COLOUR_ROW[colour]) for key, cell, colour in parts)
    )


def tower(colours):
    return laid(*(("brick-1x1", (0, 0, 3 * level), colour) for level, colour in enumerate(colours)))


def keys(bricks):
    return sorted(PARTS[row].key for row in bricks.part)


def merged(bricks, hidden=(), merger=MERGER):
    return merger.merged(bricks, np.isin(np.arange(len(bricks)), hidden))[0]


def test_runs_become_long_large_and_tall_parts():
    assert keys(merged(laid(("brick-1x6", (0, 0, 0), "white"), ("brick-1x4", (6, 0, 0), "white")))) == ["brick-1x10"]
    assert keys(merged(tower(["white"] * 8))) == ["brick-1x1x3", "brick-1x1x5"]
    square = laid(*(("plate-4x4", (x, y, 0), "white") for x in (0, 4) for y in (0, 4)))
    assert keys(merged(square)) == ["plate-8x8"]


def test_only_a_hidden_part_changes_colour():
    striped = tower(["white", "red", "white"])
    assert len(merged(striped)) == 3
    assert merged(striped, hidden=[1]).colour.tolist() == [COLOUR_ROW["white"]]


def test_a_part_that_is_not_sold_or_not_owned_is_not_made():
    assert len(merged(tower(["coral"] * 3))) == 3
    owner = replace(MERGER, owned=Counter({(PART_ROW["brick-1x1x3"], COLOUR_ROW["white"]): 1}))
    assert keys(merged(tower(["white"] * 6), merger=owner)) == ["brick-1x1"] * 3 + ["brick-1x1x3"]


@pytest.mark.parametrize("effort", ["draft", "standard"])
def test_a_model_with_tall_parts_is_sound_and_can_be_saved(effort, tmp_path):
    table = np.zeros((10, 2, 7), dtype=bool)
    table[[0, -1], :, :5] = table[:, :, 5:] = True
    model = brickify(table, effort=effort, only_colours="white")
    assert model.bricks.extent[:, 2].max() == 15
    assert model.bricks.extent.prod(axis=1).sum() == 3 * table.sum()
    assert check(model.bricks).stands_on_table
    save(model, tmp_path / "table.ldr", tmp_path / "table.html")
    assert load(tmp_path / "table.ldr").bricks.lots() == model.bricks.lots()
    assert set(brickify(table, effort=effort, parts="paper").bricks.part) <= set(part_set("paper"))


def test_touch_up_splits_a_tall_brick_into_courses_and_merges_them_again():
    tall = merged(tower(["white"] * 5))
    courses, chosen = editing.split(tall, np.array([True]))
    assert keys(courses) == ["brick-1x1"] * 5
    assert keys(editing.merge(courses, chosen)[0]) == ["brick-1x1x5"]
    assert keys(editing.recolour(tall, np.array([True]), COLOUR_ROW["coral"])[0]) == ["brick-1x1"] * 5
