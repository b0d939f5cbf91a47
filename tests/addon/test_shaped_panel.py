"""Shaped Parts in the panel, and a model that is made with them."""

import bpy
import numpy as np
import pytest

from resembrick_addon.properties import presets
from resembrick_addon.storage.points import read_points
from resembrick_core.model.catalogue import COLOUR_ROW, PARTS
from resembrick_core.model.laid import is_blocky
from resembrick_core.model.settings import FAMILY_SWITCHES
from tests.addon.interface import drawn
from tests.addon.scenes import brickify, shown_model

ops = bpy.ops.resembrick
OWN_SETTINGS = {"smoothness", *FAMILY_SWITCHES}


def shaped_ball(**settings):
    bpy.ops.mesh.primitive_uv_sphere_add()
    brickify(parts="SHAPED", plain_colour="red", effort="DRAFT", curves=False, **settings)
    return bpy.context.object


def test_the_choices_of_parts_keep_their_stored_numbers():
    items = bpy.context.scene.resembrick.bl_rna.properties["parts"].enum_items
    assert {item.identifier: item.value for item in items} == {"BRICKS": 0, "PAPER": 1, "PLATES": 2, "SHAPED": 3}


@pytest.mark.parametrize(("parts", "expected"), [("PLATES", set()), ("SHAPED", OWN_SETTINGS)])
def test_smoothness_and_the_families_show_only_with_shaped_parts(parts, expected):
    bpy.context.scene.resembrick.parts = parts
    shown = {getattr(item, "property", "") for items in drawn().values() for item in items}
    assert shown & OWN_SETTINGS == expected


def test_a_preset_keeps_them(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "folder", lambda: tmp_path)
    panel = bpy.context.scene.resembrick
    panel.parts, panel.smoothness, panel.rounds = "SHAPED", 0.25, False
    ops.save_preset(name="Mine")
    ops.use_preset(name="Desk Model")
    assert (panel.parts, panel.smoothness, panel.rounds) == ("BRICKS", 0.5, True)
    ops.use_preset(name="Mine")
    assert (panel.parts, panel.smoothness, panel.rounds) == ("SHAPED", 0.25, False)


def test_update_changes_only_what_it_is_given():
    holder = shaped_ball(smoothness=0.75)
    ops.update(rounds=False)
    model = shown_model(holder)
    settings = model.settings
    assert (settings.parts, settings.smoothness, settings.curves, settings.rounds) == ("shaped", 0.75, False, False)
    assert not is_blocky(model.bricks).all()


def test_a_shaped_part_is_painted_deleted_and_added_again_and_made_real():
    holder = shaped_ball()
    before = read_points(holder).bricks
    row = int(np.flatnonzero(~is_blocky(before))[0])
    holder.data.vertices.foreach_set("select", np.arange(len(before)) == row)
    ops.recolour_parts(colour="white")
    assert (read_points(holder).bricks.colour == COLOUR_ROW["white"]).any()
    ops.delete_parts()
    assert len(read_points(holder).bricks) == len(before) - 1
    half_turns, quarter_turns = divmod(int(before.turn[row]), 2)
    place = {"cell": before.cell[row].tolist(), "turned": bool(quarter_turns), "reversed": bool(half_turns)}
    ops.add_part(part=PARTS[before.part[row]].key, colour="red", **place)
    model = shown_model(holder)
    assert (model.bricks.lots(), model.report.pieces) == (before.lots(), 1)
    meshes = sum(member.type == "MESH" for member in bpy.data.objects)
    ops.make_real(mode="OBJECTS")
    assert sum(member.type == "MESH" for member in bpy.data.objects) >= meshes + len(before)


def test_a_swap_to_a_colour_that_lacks_the_shaped_parts_says_how_to_get_it():
    holder = shaped_ball()
    with pytest.raises(RuntimeError, match="type red=very-light-orange in Swap"):
        ops.swap_colour(old="red", new="very-light-orange")
    assert not shown_model(holder).settings.swap_colours
