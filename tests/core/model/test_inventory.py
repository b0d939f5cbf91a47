from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resembrick_core import InputError, SettingsError, brickify
from resembrick_core.model.catalogue import COLOUR_ROW, PART_ROW
from resembrick_core.model.inventory import read_inventory
from tests.support import BLUE, RED, YELLOW, ball, box, colour_keys, damaged, surface

CSV = "Part,Color,Quantity,Is Spare\n3001,4,1200,False\n3070b,326,3,False\n3001,4,1,True\n3626c,14,2,False\n"
XML = """<?xml version="1.0" encoding="UTF-8"?><INVENTORY>
<ITEM><ITEMTYPE>P</ITEMTYPE><ITEMID>3001</ITEMID><COLOR>5</COLOR><QTY>1201</QTY><REMARKS>R&D</REMARKS></ITEM>
<item><itemid>3070</itemid><color>155</color><minqty>3</minqty></item>
<ITEM><ITEMID>3626c</ITEMID><COLOR>3</COLOR><QTY>2</QTY></ITEM></INVENTORY>"""
SPREADSHEET = (
    'sep=;\r\nMy Bücher;;\r\n;;\r\n"QTY";"Colour";"PART NUM"\r\n1.201;Red;3001,0\r\n;;\r\n'
    "3.00E+00;olive green;3070B\r\n2;Yellow;3626c\r\n1206;;Total\r\n"
)
TOWER = surface((box((0, 0, 0), (8, 8, 4.8)), RED), (box((0, 0, 4.8), (8, 8, 7.2)), BLUE))


def written(folder, text, encoding="utf-8"):
    (folder / "mine.csv").write_bytes(text.encode(encoding))
    return folder / "mine.csv"


@pytest.mark.parametrize("text", [CSV, XML, SPREADSHEET, CSV.upper().replace(",", "\t")], ids=range(4))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_inventory_as_people_save_it(tmp_path, text, encoding):
    inventory = read_inventory(written(tmp_path, text, encoding))
    pairs = (PART_ROW["brick-2x4"], COLOUR_ROW["red"]), (PART_ROW["tile-1x1"], COLOUR_ROW["olive-green"])
    assert inventory.counts == dict(zip(pairs, (1201, 3), strict=True))
    assert [lot.split()[0] for lot in inventory.unknown] == ["3626c"]


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([CSV, XML]))
def test_damage_only_ever_gives_a_clear_refusal(tmp_path, seed, text):
    (tmp_path / "bad.csv").write_bytes(damaged(text.encode(), seed))
    try:
        assert min(read_inventory(tmp_path / "bad.csv").counts.values()) > 0
    except InputError as error:
        assert "\n" not in str(error) and ";" in str(error)


def test_a_model_keeps_within_what_is_owned(tmp_path):
    lots = [
        f"{part},{colour},{count}"
        for colour in (4, 1)
        for part, count in (("3001", 5), ("3004", 60), ("3003", 9), ("3005", 30))
    ]
    path = written(tmp_path, "\n".join(["Part,Color,Quantity", *lots, "973,0,1"]))
    model = brickify(TOWER, size=8, inventory=path)
    used = Counter(zip(model.bricks.part.tolist(), model.bricks.colour.tolist(), strict=True))
    assert used <= read_inventory(path).counts
    assert (model.report.missing, model.report.stands_on_table) == ((), True)
    assert model.report.unknown_lots == ("973 in colour 0",) and "973" in model.report.warnings[0]


def test_what_is_missing_is_listed(tmp_path):
    model = brickify(TOWER, size=8, inventory=written(tmp_path, "Part,Color,Quantity\n3001,4,3\n3001,1,2"))
    assert sum(lot.count for lot in model.report.missing) == model.report.parts - 5
    assert "lacks" in model.report.warnings[0]


@pytest.mark.parametrize("effort", ["draft", "standard"])
def test_the_palette_by_hand_by_preset_locked_and_swapped(effort):
    def colours(**changes):
        beads = (ball(3), RED), (ball(2, (4, 0, 0)), BLUE), (ball(1.2, (-3, 0, 0)), YELLOW)
        return colour_keys(brickify(surface(*beads), size=14, effort=effort, stand="none", **changes))

    assert colours(palette="greys") <= {"black", "white", "light-bluish-grey", "dark-bluish-grey"}
    assert colours(only_colours="Dark Red, dark-blue") == {"dark-red", "dark-blue"}
    assert colours(colours=2) == {"red", "blue"}
    assert colours(colours=2, lock_colours=["yellow"]) == {"red", "yellow"}
    assert colours(swap_colours={"red": "Light Bluish Gray"}) == {"light-bluish-grey", "blue", "yellow"}
    with pytest.raises(SettingsError, match="try red"):
        colours(only_colours="redd")


def test_exposure_and_saturation():
    dim = surface((box((0, 0, 0), (1, 1, 1)), tuple(np.multiply(YELLOW, 0.125))))
    assert colour_keys(brickify(dim, size=2, exposure=3)) == {"yellow"} != colour_keys(brickify(dim, size=2))
    assert colour_keys(brickify(dim, size=2, saturation=0)) == {"dark-bluish-grey"}
