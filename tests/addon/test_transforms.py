"""A model takes any transform that an ordinary object does."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Euler, Matrix

from resembrick_addon.storage.grid import refitted, transformed
from tests.addon.scenes import imported, ldraw_text, shown_model, steps_of_two_colours, world_corners

ops = bpy.ops.resembrick


def origin_to_cursor():
    bpy.context.scene.cursor.location = (3, -1, 2)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


CHANGES = {
    "scale": lambda: bpy.ops.object.transform_apply(location=False, rotation=False, scale=True),
    "rotation": lambda: bpy.ops.object.transform_apply(location=False, rotation=True, scale=False),
    "all": lambda: bpy.ops.object.transform_apply(),
    "origin to geometry": lambda: bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY"),
    "origin to cursor": origin_to_cursor,
}


def pose(holder, scale=(2, 2, 2)):
    holder.location, holder.rotation_euler, holder.scale = (5, 1, -2), (0.3, 0.5, 1.1), scale


def test_the_origin_is_under_the_middle_and_the_scale_is_one():
    holder = steps_of_two_colours()
    corners = world_corners()
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    assert holder.location[:] == pytest.approx((*middle[:2], corners[:, 2].min()), abs=1e-4)
    assert holder.scale[:] == pytest.approx((1, 1, 1))


@pytest.mark.parametrize(
    ("change", "scale"),
    [*((change, (2, 2, 2)) for change in CHANGES), ("all", (0.01, 0.03, 0.02)), ("scale", (-1, 1, 3))],
)
def test_it_shows_and_exports_the_same_and_updates_in_place(tmp_path, change, scale):
    holder = steps_of_two_colours()
    pose(holder, scale)
    exported, shown = ldraw_text(tmp_path), world_corners()
    CHANGES[change]()
    assert world_corners() == pytest.approx(shown, abs=1e-4)
    assert ldraw_text(tmp_path) == exported
    ops.update()
    assert world_corners() == pytest.approx(shown, abs=1e-4)


@pytest.mark.parametrize("rows", [[("brick-2x4", 0, 0, 0)], [("brick-1x2", 2 * x, 0, 0) for x in range(9)]])
def test_one_part_or_one_row_survives_too(tmp_path, rows):
    pose(imported(tmp_path, *rows), (1, 2, 3))
    shown = world_corners()
    CHANGES["all"]()
    assert world_corners() == pytest.approx(shown, abs=1e-4)


def test_edits_before_and_after_an_applied_transform_are_kept(tmp_path):
    holder = imported(tmp_path, *(("brick-2x2", 0, 0, 3 * z) for z in range(4)))
    holder.data.vertices[3].co.x += 1
    holder.data.update()
    pose(holder)
    CHANGES["all"]()
    ops.add_part(part="brick-1x1", cell=(1, 0, 12))
    assert sorted(shown_model(holder).bricks.cell.tolist())[-2:] == [[1, 0, 9], [1, 0, 12]]
    shown = world_corners()
    ops.check()
    assert world_corners() == pytest.approx(shown, abs=1e-4)


def test_an_applied_transform_can_be_undone_and_redone():
    name = steps_of_two_colours().name
    pose(bpy.data.objects[name], (1, 2, 3))
    shown = world_corners()
    bpy.ops.ed.undo_push()
    bpy.ops.object.transform_apply("EXEC_DEFAULT", True)
    for step, scale in ((bpy.ops.ed.undo, 3), (bpy.ops.ed.redo, 1)):
        step()
        assert bpy.data.objects[name].scale.z == pytest.approx(scale)
        assert world_corners() == pytest.approx(shown, abs=1e-4)


def test_reveal_and_make_real_follow_an_applied_transform():
    holder = steps_of_two_colours()
    pose(holder)
    holder.resembrick.reveal_count = 1
    lowest = world_corners()
    CHANGES["all"]()
    assert world_corners() == pytest.approx(lowest, abs=1e-4)
    feet = np.array([vertex.co for vertex in holder.data.vertices])
    ops.make_real(mode="OBJECTS")
    parts = sorted(bpy.context.object.children, key=lambda part: part.name)
    assert np.array([part.matrix_world.translation for part in parts]) == pytest.approx(feet, abs=1e-4)


@given(st.integers(0, 2**32 - 1))
def test_the_grid_is_found_again_although_some_parts_were_moved(seed):
    random = np.random.default_rng(seed)
    places = random.integers(0, 20, (60, 3)).astype(float)
    matrix = Matrix.LocRotScale(random.normal(0, 9, 3), Euler(random.normal(0, 2, 3)), random.uniform(0.5, 2, 3))
    moved = places.copy()
    moved[:4] += random.integers(1, 4, (4, 3))
    positions = transformed(np.array(matrix), moved)
    assert refitted(np.eye(4), places, positions) == pytest.approx(np.array(matrix), abs=1e-3)
