"""Touch Up with the pointer, on a floor of 6 x 2 studs seen from above. Cell (0, 0) lies from (-3, -1) to (-2, 0)."""

import bpy
import pytest

from resembrick_addon.storage.points import read_points
from resembrick_addon.viewport import overlay, tool
from resembrick_core.model.catalogue import COLOURS
from tests.addon.interface import Window, drag, operator_class, press
from tests.addon.scenes import imported

ops = bpy.ops.resembrick
LEFT, MIDDLE, RIGHT = (-2.5, -0.5), (-0.5, -0.5), (2.5, -0.5)


@pytest.fixture
def holder(tmp_path):
    tops = [("brick-2x2", x, 0, 3, 0, "blue") for x in (0, 2, 4)]
    made = imported(tmp_path, ("brick-2x6", 0, 0, 0), *tops)
    made.location = (0, 0, 0)
    bpy.context.view_layer.update()
    return made


@pytest.fixture
def panel():
    bpy.context.scene.resembrick.edit_colour = "yellow"
    return bpy.context.scene.resembrick


def parts(holder, colour):
    bricks = read_points(holder).bricks
    rows = zip(bricks.cell.tolist(), bricks.extent.tolist(), bricks.colour, strict=True)
    return sorted((*cell, *extent[:2]) for cell, extent, row in rows if COLOURS[row].key == colour)


def test_a_drag_paints_every_part_on_its_way_and_esc_takes_it_back(holder, panel):
    assert drag("stroke", LEFT, RIGHT, end="ESC").status == {"CANCELLED"} and not parts(holder, "yellow")
    assert drag("stroke", LEFT, RIGHT).status == {"FINISHED"}
    assert len(parts(holder, "yellow")) == 3 and len(parts(holder, "red")) == 1
    assert drag("stroke", (0, 3)).status == {"CANCELLED"}


def test_one_stud_is_painted_with_its_mirror_image(holder, panel):
    panel.brush_reach, panel.brush_mirror = "STUD", "X"
    drag("stroke", LEFT)
    assert parts(holder, "yellow") == [(0, 0, 3, 1, 1), (5, 0, 3, 1, 1)]
    assert sum(x * y for *_, x, y in parts(holder, "blue")) == 10


def test_the_eraser_does_not_drill_and_what_it_leaves_loose_is_marked(holder, panel):
    panel.brush = "ERASE"
    drag("stroke", LEFT, (-2.4, -0.5), (-2.3, -0.5))
    assert len(parts(holder, "blue")) == 2 and overlay.marks_on(Window(), holder) == []
    drag("stroke", LEFT)
    (marks,) = overlay.marks_on(Window(), holder)
    assert marks.colour == overlay.LOOSE and len(marks.corners) == 1


def test_parts_are_added_where_the_pointer_is_and_do_not_pile_up(holder, panel):
    panel.brush, panel.edit_part = "ADD", "brick-1x1"
    drag("stroke", LEFT, MIDDLE, LEFT)
    assert parts(holder, "yellow") == [(x, 0, 6, 1, 1) for x in range(3)]


def test_the_brush_reaches_only_what_is_revealed(holder, panel):
    holder.resembrick.reveal_count = 1
    drag("stroke", LEFT)
    assert parts(holder, "yellow") == [(0, 0, 0, 6, 2)]


def test_the_eyedropper_takes_a_colour_and_paints_nothing(holder, panel):
    with bpy.context.temp_override(area=Window().area):
        ops.eyedropper()
    drag("stroke", LEFT)
    assert (panel.edit_colour, panel.is_sampling) == ("blue", False)
    ops.choose_colour(colour="tan")
    drag("sample_colour", RIGHT)
    assert panel.edit_colour == "blue" and len(parts(holder, "blue")) == 3


def test_parts_are_selected_and_the_delete_key_means_them(holder, panel):
    with bpy.context.temp_override(area=Window().area):
        ops.pick_parts()
    drag("stroke", LEFT, RIGHT)
    drag("stroke", MIDDLE, shift=True)
    (marks,) = overlay.marks_on(Window(), holder)
    assert len(marks.corners) == 2 and not marks.is_warning and not holder.select_get()
    keys = {keys["type"]: name for name, keys, _ in tool.TouchUpTool.bl_keymap}
    assert keys["DEL"] == keys["X"] == "resembrick.delete_parts"
    ops.delete_parts()
    assert parts(holder, "blue") == [(2, 0, 3, 2, 2)]


def test_the_pointer_outlines_what_a_click_would_change(holder, panel, monkeypatch):
    monkeypatch.setattr(tool, "is_active", lambda _: True)
    panel.brush_mirror = "X"
    assert drag("hover", LEFT).status == {"PASS_THROUGH"}
    (marks,) = overlay.marks_on(Window(), holder)
    assert marks.corners.mean(axis=1)[:, 0] == pytest.approx([-2, 2])
    drag("hover", (0, 3))
    assert overlay.marks_on(Window(), holder) == []


def test_the_select_menu_takes_up_the_tool_and_done_puts_it_down(holder, panel, monkeypatch):
    chosen = []
    monkeypatch.setattr(tool, "_choose", lambda _, name: chosen.append(name))
    press("select_parts", which="ALL")
    with bpy.context.temp_override(area=Window().area):
        ops.leave_brush()
        ops.use_brush(brush="ERASE")
    assert chosen == ["resembrick.touch_up", "builtin.select_box", "resembrick.touch_up"]
    assert panel.brush == "ERASE" and not read_points(holder).selected.any()


def test_a_swatch_names_its_colour_and_says_if_it_is_retired():
    def tooltip(colour):
        return operator_class("choose_colour").description(None, type("Properties", (), {"colour": colour}))

    assert tooltip("red") == "Red" and "Retired" in tooltip("sand-red")
