from dataclasses import replace

import numpy as np
import pytest

import resembrick_core as core
from devtools.pairs import pair_rows
from resembrick_core.layout.editing import single
from resembrick_core.model.catalogue import CLEAR, COLOUR_ROW, COLOURS, PART_ROW, PARTS, palette, part_set
from resembrick_core.model.inventory import read_inventory
from resembrick_core.model.stock import pairs_for
from tests.support import SHARED, needs_shared


def footprints(name):
    return {f"{PARTS[row].width}x{PARTS[row].length}" for row in part_set(name)}


def test_the_part_sets():
    assert footprints("paper") == {"1x1", "1x2", "1x4", "1x6", "1x8", "2x2", "2x4", "2x6"}
    assert footprints("bricks") == footprints("paper") | {"1x3", "2x3", "2x8"}


def test_keys_and_ids_are_distinct_and_pairs_name_real_parts():
    for table in (PARTS, COLOURS):
        assert len({entry.key for entry in table}) == len({entry.ldraw for entry in table}) == len(table)
    assert set().union(*(colour.parts for colour in COLOURS)) == {part.key for part in PARTS}


def test_the_default_palette_is_current_and_has_every_id():
    current = [COLOURS[row] for row in palette("current")]
    assert 30 < len(current) < len(palette("all"))
    assert all(colour.current and None not in (colour.bricklink, colour.rebrickable) for colour in current)


@needs_shared
def test_the_pairs_are_those_of_the_table_of_facts():
    for row in pair_rows(SHARED / "corpus/catalog/pairs.csv"):
        easy = {*row["common"].split(), *row["recent"].split()}
        assert easy == {colour.key for colour in COLOURS if row["part"] in colour.easy_parts}
        assert easy | {*row["old"].split()} == {colour.key for colour in COLOURS if row["part"] in colour.parts}


def test_an_old_pair_needs_the_whole_palette_or_an_owner_and_an_unsold_one_is_never_allowed(tmp_path):
    old = PART_ROW["brick-2x8"], COLOUR_ROW["green"]
    unsold = PART_ROW["brick-2x8"], COLOUR_ROW["magenta"]
    (tmp_path / "own.csv").write_text("Part,Color,Quantity\n3007,green,4\n3007,magenta,4\n")
    choices = [{}, {"only_colours": "green"}, {"palette": "all"}, {"inventory": str(tmp_path / "own.csv")}]
    tables = [pairs_for(core.Settings(**changes)) for changes in choices]
    assert [table[old] for table in tables] == [False, False, True, True]
    assert not any(table[unsold] for table in tables)


@pytest.mark.parametrize("changes", [{"effort": "draft"}, {}, {"parts": "plates"}])
def test_every_builder_keeps_to_easy_pairs(changes):
    model = core.brickify(np.ones((8, 6, 2), dtype=bool), only_colours="magenta", tiles=True, **changes)
    assert all(lot.part in COLOURS[lot.colour_row].easy_parts for lot in model.bricks.lots())


@pytest.mark.parametrize("colour", ["light-grey", "sand-blue"])
def test_a_named_colour_works_though_its_smallest_parts_are_old(colour):
    model = core.brickify(np.ones((5, 3, 2), dtype=bool), only_colours=colour, parts="plates")
    assert model.report.pieces == 1 and {lot.colour for lot in model.bricks.lots()} == {colour}


def test_the_clear_1x2_brick_is_written_as_3065_and_read_by_either_number(tmp_path):
    brick = single(PART_ROW["brick-1x2"], np.zeros(3, dtype=int), 0, CLEAR)
    model = replace(core.brickify(np.ones((2, 1, 1), dtype=bool)), bricks=brick)
    files = [tmp_path / f"model.{suffix}" for suffix in ("ldr", "csv", "xml")]
    core.save(model, *files)
    for number in ("3065", "3004"):
        for path in files:
            assert "3065" in path.read_text()
            path.write_text(path.read_text().replace("3065", number))
        assert core.load(files[0]).bricks.same_as(brick)
        assert all(read_inventory(path).counts == {(PART_ROW["brick-1x2"], CLEAR): 1} for path in files[1:])
