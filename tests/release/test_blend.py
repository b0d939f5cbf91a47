"""A .blend that a release saved opens whole. `make_fixtures.py` says what is in it."""

import bpy
import numpy as np
import pytest

from tests.release import recording
from tests.release.comparing import SAME_PLACE, assert_same_parts, bounds, ldraw_body, ldraw_parts, lost, read_json

ops = bpy.ops.resembrick
MODELS = ("Plain", "Edited", "Animated", "Displayed")
# The width of the models' studs in the scene.
STUD = 0.25
# Jitter moves a corner by up to 0.03 studs, and need not move each part as it did.
JITTERED = 0.06


@pytest.fixture(params=["opened", "saved again"])
def expected(request, blender, release):
    """What the release showed, with its file open. Once today's code has saved the file, it must show the same."""
    bpy.ops.wm.open_mainfile(filepath=str(release / "scene.blend"))
    if request.param == "saved again":
        bpy.ops.wm.save_as_mainfile(filepath=str(release / "again.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(release / "again.blend"))
    return read_json(release / "expected" / "scene.json")


def choose(expected, name):
    """Select a model alone, by the name of its source."""
    model = bpy.data.objects[expected["models"][name]["object"]]
    for other in bpy.context.view_layer.objects:
        other.select_set(other == model)
    bpy.context.view_layer.objects.active = model
    return model


def shown(model):
    return recording.shown_parts(bpy.context.scene, model.name)


def tolerance_for(name):
    return JITTERED * STUD if name == "Displayed" else SAME_PLACE


def test_each_model_shows_the_same_parts_in_the_same_places(expected):
    for name in MODELS:
        model = choose(expected, name)
        for frame, parts in expected["models"][name]["shown"].items():
            bpy.context.scene.frame_set(int(frame))
            assert_same_parts(shown(model), parts, tolerance_for(name))


def test_only_the_models_and_the_untouched_mesh_are_visible(expected):
    visible = {member.name for member in bpy.context.scene.objects if member.visible_get()}
    assert visible == {"Untouched", *(model["object"] for model in expected["models"].values())}


def test_each_studio_shows_the_same_parts_in_the_same_places(expected):
    for name, frames in expected["studios"].items():
        studio = bpy.data.scenes[name]
        assert studio.camera is not None
        for frame, parts in frames.items():
            studio.frame_set(int(frame))
            # A studio scales its model to a side of 2, and the models have 6 studs.
            assert_same_parts(recording.shown_parts(studio), parts, JITTERED * 2 / 6)


def test_each_model_exports_the_same(expected, release):
    for name in MODELS:
        choose(expected, name)
        for frame in expected["models"][name]["shown"]:
            bpy.context.scene.frame_set(int(frame))
            ops.export_ldraw(filepath=str(release / "today.ldr"))
            ops.export_json(filepath=str(release / "today.json"))
            released_ldraw = release / "expected" / f"{name}-{frame}.ldr"
            released = read_json(released_ldraw.with_suffix(".json"))
            today = read_json(release / "today.json")

            assert ldraw_parts(release / "today.ldr") == ldraw_parts(released_ldraw)
            # The title follows the object's name, which starts with the source's.
            assert today["name"].startswith(name)
            assert lost(released["settings"], today["settings"]) == []
            for key, value in released["placement"].items():
                assert today["placement"][key] == pytest.approx(value, abs=SAME_PLACE)
            for key in ("parts", "colours", "pieces", "size_mm", "buildable", "looks_only"):
                assert today["report"][key] == released["report"][key]
            # An edited model is put in order as it is exported, which a later release may do better.
            if name != "Edited":
                assert ldraw_body(release / "today.ldr") == ldraw_body(released_ldraw)


def test_the_panel_keeps_its_settings(expected):
    panel = bpy.context.scene.resembrick
    groups = {"panel": panel, "panel_tools": panel, "panel_studio": panel.studio, "panel_photos": panel.photos}
    for name, group in groups.items():
        assert recording.values_of(group, expected[name]) == expected[name]


def test_display_settings_are_kept_and_still_work(expected, release):
    model = choose(expected, "Displayed")
    assert (model.resembrick.jitter, model.resembrick.quality) == (0.75, "LIGHT")
    count = len(ldraw_parts(release / "expected" / "Displayed-1.ldr"))
    assert len(shown(model)) < count
    model.resembrick.reveal = 1
    assert len(shown(model)) == count


@pytest.mark.parametrize("name", ["Plain", "Edited"])
def test_a_model_can_be_edited_and_checked_in_place(expected, release, name):
    model = choose(expected, name)
    before = np.array(expected["models"][name]["shown"]["1"])
    ops.check()
    assert_same_parts(shown(model), before)

    ops.select_parts(which="ALL")
    ops.recolour_parts(colour="black")
    painted = np.array(shown(model))
    assert_same_parts(painted[:, :6], before[:, :6])
    assert painted[:, 6:9].max() < 0.1

    ops.select_parts(which="NONE")
    model.data.vertices[0].select = True
    ops.delete_parts()
    ops.export_ldraw(filepath=str(release / "today.ldr"))
    assert len(shown(model)) == len(ldraw_parts(release / "today.ldr")) == len(before) - 1


def test_update_makes_a_moved_model_again_where_it_was_put(expected, release):
    model = choose(expected, "Plain")
    ops.update()
    # A later release may lay other parts, but they fill the same place.
    assert bounds(shown(model)) == pytest.approx(bounds(expected["models"]["Plain"]["shown"]["1"]), abs=STUD / 2)
    ops.export_json(filepath=str(release / "today.json"))
    released = read_json(release / "expected" / "Plain-1.json")
    assert lost(released["settings"], read_json(release / "today.json")["settings"]) == []


def test_update_discards_edits_and_lies_over_the_source(expected):
    model = choose(expected, "Edited")
    ops.update()
    source = bpy.data.objects["Edited"]
    corners = np.array([source.matrix_world @ vertex.co for vertex in source.data.vertices])
    assert bounds(shown(model)) == pytest.approx(np.array([corners.min(axis=0), corners.max(axis=0)]), abs=STUD / 2)


def test_update_makes_an_animation_again(expected):
    model = choose(expected, "Animated")
    ops.update(animate=True)
    for frame, parts in expected["models"]["Animated"]["shown"].items():
        bpy.context.scene.frame_set(int(frame))
        assert bounds(shown(model)) == pytest.approx(bounds(parts), abs=1.1 * STUD)


def test_remove_brings_each_source_back_as_it_was(expected):
    for name in MODELS:
        source = bpy.data.objects[name]
        assert not source.visible_get()
        choose(expected, name)
        ops.remove()
        assert source.visible_get()
        assert source.hide_render == (name == "Displayed")
    assert {member.name for member in bpy.context.scene.objects} == {"Untouched", *MODELS}
