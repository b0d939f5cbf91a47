"""The panel starts on the first click's settings, and scripts and earlier scenes do not."""

import bpy
import numpy as np

import resembrick_core
from resembrick_addon.properties.following import follow_active
from resembrick_addon.properties.settings import SETTING_NAMES, to_settings
from tests.addon.interface import press
from tests.addon.scenes import shown_model
from tests.support import colour_keys

ops = bpy.ops.resembrick


def panel():
    return bpy.context.scene.resembrick


def add_plank():
    bpy.ops.mesh.primitive_cube_add(scale=(1, 0.2, 0.1))


def test_the_button_chooses_a_size_until_one_is_given():
    assert to_settings(panel()) == resembrick_core.load_preset("first-click")
    add_plank()
    press("brickify")
    follow_active(bpy.context)
    model = shown_model(bpy.context.object)
    assert (model.report.chosen_size, colour_keys(model)) == (panel().size, {"tan"})
    assert panel().auto_size
    panel().size = 6
    press("update")
    model = shown_model(bpy.context.object)
    assert (model.settings.size, model.report.chosen_size, panel().auto_size) == (6, None, False)


def test_a_script_gets_the_usual_defaults(tmp_path):
    np.save(tmp_path / "grid.npy", np.ones((2, 2, 2), dtype=bool))
    ops.import_model(filepath=str(tmp_path / "grid.npy"))
    assert shown_model(bpy.context.object).settings == resembrick_core.Settings()
    add_plank()
    ops.brickify()
    assert shown_model(bpy.context.object).settings == resembrick_core.Settings()
    ops.update(auto_size=True, looks_only=True)
    assert shown_model(bpy.context.object).report.chosen_size is not None


def test_a_size_given_to_the_button_counts():
    add_plank()
    press("brickify", size=5)
    assert shown_model(bpy.context.object).settings.size == 5


def test_a_scene_that_had_one_setting_keeps_the_defaults_of_the_others(tmp_path):
    panel().detail = 0.25
    for name in set(SETTING_NAMES) - {"detail"}:
        panel().property_unset(name)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "earlier.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "earlier.blend"))
    assert to_settings(panel()) == resembrick_core.Settings(detail=0.25)
