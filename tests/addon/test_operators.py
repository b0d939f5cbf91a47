import bmesh
import bpy
import numpy as np
import pytest

import resembrick_core
from devtools import demo
from resembrick_addon.storage.models import is_model
from tests.addon.scenes import brickify, cube, shown_model, viewport_boxes, viewport_parts
from tests.support import BLUE, RED, ldraw_boxes


def arms():
    cube(RED, location=(13, 5, 1), scale=(3, 1, 1))
    cube(BLUE, location=(11, 7, 1), scale=(1, 1, 1))
    cube(RED, location=(11, 5, 3), scale=(1, 1, 1))
    bpy.ops.object.select_all(action="SELECT")


def exported(folder):
    assert bpy.ops.resembrick.export_ldraw(filepath=str(folder / "model.ldr")) == {"FINISHED"}
    return (folder / "model.ldr").read_text()


def test_the_model_lies_over_its_source_which_is_hidden_and_unchanged():
    source = cube(RED, location=(5, -3, 2), scale=(2.5, 1.5, 1.5))
    before = [vertex.co.copy() for vertex in source.data.vertices], source.matrix_world.copy()
    model = brickify(size=10)
    corners = np.vstack([corners for corners, _ in viewport_parts()])
    assert len(corners) == 8 * model.report.parts
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([2.5, -4.5, 0.5, 7.5, -1.5, 3.5], abs=1e-4)
    assert source.hide_get() and source.hide_render
    assert ([vertex.co for vertex in source.data.vertices], source.matrix_world) == before


def test_parts_share_meshes_and_colours_share_materials():
    arms()
    model = brickify(size=12)
    shapes = {shape for _, shape in viewport_parts()}
    assert len({shape.data for shape in shapes}) == len(set(model.bricks.part))
    assert len({shape.material_slots[0].material for shape in shapes}) == model.report.colours


def test_the_export_is_the_viewports_model_after_save_and_reopen(tmp_path):
    arms()
    model = brickify(size=12)
    first = exported(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "arms.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "arms.blend"))
    assert exported(tmp_path) == first
    assert ldraw_boxes(first) == viewport_boxes(model.stud)
    bpy.ops.resembrick.export_json(filepath=str(tmp_path / "arms"))
    assert resembrick_core.load(tmp_path / "arms.json").report == model.report


def test_the_export_follows_deleted_points(tmp_path):
    arms()
    model = brickify(size=12)
    bpy.ops.object.mode_set(mode="EDIT")
    points = bmesh.from_edit_mesh(bpy.context.object.data)
    points.verts.remove(list(points.verts)[-1])
    boxes = ldraw_boxes(exported(tmp_path))
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(boxes) == model.report.parts - 1
    assert boxes == viewport_boxes(model.stud)


def test_undo_brings_the_source_back_and_redo_the_model():
    cube(RED)
    bpy.ops.ed.undo_push(message="Start")
    bpy.ops.resembrick.brickify("EXEC_DEFAULT", True, size=6)
    bpy.ops.ed.undo()
    assert [(entry.name, entry.hide_get(), entry.hide_render) for entry in bpy.data.objects] == [("Cube", False, False)]
    bpy.ops.ed.redo()
    assert shown_model(bpy.data.objects["Cube Bricks"]).settings.size == 6


def test_brickifying_a_model_again_replaces_it_and_leaves_no_litter():
    cube(RED)
    brickify(size=6)
    assert brickify(size=10, density=0.5, colours=2).settings.density == 0.5
    assert len(bpy.context.scene.objects) == 2
    assert (len(bpy.data.node_groups), len(bpy.data.collections)) == (1, 1)


@pytest.mark.parametrize(
    ("spoil", "size", "cause"),
    [
        (lambda source: source.select_set(False), 8, "No mesh is selected"),
        (lambda source: source.data.clear_geometry(), 8, "no faces"),
        (lambda source: setattr(source.data.vertices[0].co, "x", float("nan")), 8, "NaN"),
        (lambda source: None, 257, "2 to 256"),
    ],
)
def test_bad_input_is_one_line_and_leaves_the_scene_alone(spoil, size, cause):
    source = cube()
    spoil(source)
    with pytest.raises(RuntimeError, match=cause) as raised:
        bpy.ops.resembrick.brickify(size=size)
    assert len(str(raised.value).strip().splitlines()) == 1
    assert (list(bpy.data.objects), len(bpy.data.meshes), source.hide_get()) == ([source], 1, False)


def test_export_says_what_is_amiss(tmp_path):
    cube()
    with pytest.raises(RuntimeError, match="no brick model"):
        exported(tmp_path)
    brickify()
    with pytest.raises(RuntimeError, match="Cannot write"):
        exported(tmp_path / "absent")


def test_the_demo_writes_its_files(tmp_path):
    ldraw, _, blend, picture = demo.run(tmp_path, size=12, width=96, samples=1)
    assert {4, 15} <= {box[-1] for box in ldraw_boxes(ldraw.read_text())}
    pixels = np.reshape(bpy.data.images.load(str(picture)).pixels, (54, 96, 4))[:, 48:]
    assert (pixels[..., 0] > 2 * pixels[..., 1]).mean() > 0.05
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    assert is_model(bpy.data.objects["Toadstool Bricks"])
