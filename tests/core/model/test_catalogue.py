import csv

from resembrick_core.model.catalogue import COLOURS, PARTS, palette, part_set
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
def test_every_pair_of_a_listed_part_has_an_element_at_rebrickable():
    with (SHARED / "corpus/catalog/part_colours.csv").open(newline="") as file:
        known = {(row["part"], int(row["rebrickable_id"])) for row in csv.DictReader(file)}
    by_key = {part.key: part for part in PARTS}
    solid = [colour for colour in COLOURS if not colour.clear]
    pairs = {(by_key[key].rebrickable, colour.rebrickable) for colour in solid for key in colour.parts}
    assert {pair for pair in pairs if pair[0] in dict(known)} <= known
