"""A model's studio: one for each, with a way back."""

from unittest import mock

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector
from PIL import Image

from resembrick_addon.operators import promo
from resembrick_core.base.colour_spaces import srgb_to_lab
from tests.addon.interface import Window, drawn, press
from tests.addon.scenes import imported, steps_of_two_colours

ops = bpy.ops.resembrick


def counts():
    kinds = ("scenes", "objects", "meshes", "node_groups", "collections", "materials", "lights", "worlds", "cameras")
    return [len(getattr(bpy.data, kind)) for kind in kinds]


def test_a_model_keeps_one_studio_and_what_was_adjusted_in_it():
    home, _ = bpy.context.scene, steps_of_two_colours()
    ops.studio()
    studio, before = bpy.context.scene, counts()
    studio.objects["Key"].data.energy, studio.camera.location.z = 7, 5
    ops.leave_studio()
    assert bpy.context.scene == home
    ops.studio(samples=3)
    assert (bpy.context.scene, counts(), studio.cycles.samples) == (studio, before, 3)
    assert (studio.objects["Key"].data.energy, studio.camera.location.z) == (7, 5)
    ops.studio(shot="BESIDE")
    assert any(member.name.startswith("Source.") for member in studio.objects)
    ops.studio(angle="SIDE")
    assert counts() == before and studio.camera.location.x > 2


def test_each_model_has_its_own_studio_and_remove_takes_it_along():
    steps_of_two_colours()
    before = counts()
    bpy.ops.object.duplicate()
    for _ in range(2):
        ops.studio()
        ops.leave_studio()
    assert len(bpy.data.scenes) == 2
    ops.remove()
    assert counts() == before


def test_render_from_its_button_renders_in_the_windows_scene():
    steps_of_two_colours()
    bpy.context.scene.resembrick.studio.width = 320
    for _ in range(2):
        with mock.patch.object(promo, "bpy", wraps=bpy) as blender:
            blender.ops = mock.Mock()
            assert press("render").status == {"FINISHED"}
        assert blender.ops.render.render.call_args.kwargs["scene"] == bpy.context.scene.name != "Scene"
    assert len(bpy.data.scenes) == 2 and bpy.context.scene.render.resolution_x == 320 and set(drawn()) == {"Studio"}
    assert press("render", shot="TURNTABLE").opened == ["fileselect_add"]


@pytest.mark.parametrize("view", [(1.2, 0, 2.0), (0, 0, 0.7), (2.0, 0, -1)])
def test_the_camera_can_take_the_viewports_angle(view):
    steps_of_two_colours().rotation_euler.z = 0.5
    Window().area.spaces.active.region_3d.view_rotation = Euler(view).to_quaternion()
    bpy.context.scene.resembrick.studio.angle = "VIEWPORT"
    press("studio")
    wanted = Euler((view[0], 0, view[2] - 0.5)).to_matrix()
    assert np.array(bpy.context.scene.camera.rotation_euler.to_matrix()) == pytest.approx(np.array(wanted), abs=0.01)
    assert bpy.context.scene.objects["Backdrop"].hide_render == ((wanted @ Vector((0, 0, 1))).z < 0)


@pytest.mark.parametrize("colours", [["white"], ["black"], ["light-bluish-grey"], ["white", "black"]])
def test_a_model_of_any_grey_stands_out_from_the_backdrop(tmp_path, colours):
    imported(tmp_path, *(("brick-2x2", 0, 0, 3 * z, 0, colours[z * len(colours) // 2]) for z in range(2)))
    ops.render(filepath=str(tmp_path / "shot.png"), width=48, height=48, samples=8)
    lab = srgb_to_lab(np.asarray(Image.open(tmp_path / "shot.png"))[..., :3] / 255)
    for row in (20, 34):
        assert np.linalg.norm(lab[row, 20] - lab[row, 1]) > 15


def test_a_backdrop_that_was_chosen_is_used():
    steps_of_two_colours()
    bpy.context.scene.resembrick.studio.backdrop = (1, 0, 0)
    press("studio")
    assert bpy.context.scene.objects["Backdrop"].active_material.diffuse_color[:3] == (1, 0, 0)
