import json

import bpy
import numpy as np
import pytest
import trimesh
from PIL import Image

import resembrick_addon
import resembrick_core
from resembrick_addon.properties import presets
from resembrick_addon.storage.cache import state_of
from resembrick_addon.storage.models import checked_model
from resembrick_core.base.colour_spaces import ciede2000, srgb_to_lab
from resembrick_core.cli import main
from tests.addon.scenes import brickify, cube, shown_model, viewport_boxes, viewport_parts
from tests.support import BLUE, RED, colour_keys, ldraw_boxes

ops = bpy.ops.resembrick


def two_tone(**settings):
    cube(RED, scale=(2, 2, 0.6))
    cube(BLUE, location=(0, 0, 1.2), scale=(2, 2, 0.6))
    bpy.ops.object.select_all(action="SELECT")
    return brickify(**settings)


def shown():
    return shown_model(bpy.context.object)


def test_update_keeps_the_place_and_the_other_settings():
    two_tone(parts="PAPER")
    holder = bpy.context.object
    holder.location.x += 7
    ops.update(size=12)
    assert (shown().settings.size, shown().settings.parts, bpy.context.object) == (12, "paper", holder)
    assert holder.location.x == pytest.approx(7)


def test_the_list_selects_a_model_and_loads_its_settings_and_remove_brings_the_source_back():
    two_tone(size=6)
    holder, scene = bpy.context.object, bpy.context.scene
    cube()
    scene.resembrick.active_model = scene.objects.find(holder.name)
    assert (bpy.context.object, scene.resembrick.size) == (holder, 6)
    ops.show_source()
    assert bpy.data.objects["Cube"].visible_get()
    ops.show_source(show=False)
    ops.remove()
    assert all(member.visible_get() and not member.hide_render for member in bpy.data.objects)
    assert (len(bpy.data.objects), len(bpy.data.node_groups)) == (3, 0)


def test_the_slider_reveals_layer_by_layer_and_light_parts_have_fewer_faces():
    model, data = two_tone(), bpy.context.object.resembrick
    for layers in range(5):
        data.reveal = layers / 4
        assert len(list(viewport_parts())) == (model.bricks.cell[:, 2] < 3 * layers).sum()
    faces = sum(len(shape.data.polygons) for _, shape in viewport_parts())
    data.quality = "LIGHT"
    assert sum(len(shape.data.polygons) for _, shape in viewport_parts()) < faces / 3


def test_touch_ups_undo_and_are_followed_by_the_exports(tmp_path):
    parts = two_tone().report.parts
    with pytest.raises(RuntimeError, match="No part is selected"):
        ops.delete_parts()
    bpy.context.object.data.vertices[-1].select = True
    bpy.ops.ed.undo_push(message="Start")
    ops.recolour_parts("EXEC_DEFAULT", True, colour="yellow")
    assert "yellow" in colour_keys(shown()) and state_of(bpy.context.object).is_edited
    bpy.ops.ed.undo()
    assert "yellow" not in colour_keys(shown()) and not state_of(bpy.context.object).is_edited
    ops.split_parts()
    assert shown().report.parts > parts
    ops.merge_parts()
    ops.add_part(part="plate-1x1", colour="green")
    ops.add_part(part="brick-1x1", colour="green", cell=(-3, 0, 6))
    ops.export_ldraw(filepath=str(tmp_path / "edited.ldr"))
    assert ldraw_boxes((tmp_path / "edited.ldr").read_text()) == viewport_boxes(shown().stud)
    ops.check()
    report = checked_model(bpy.context.object).report
    assert (report.parts, report.floating, report.buildable) == (parts + 2, 1, False)
    assert ldraw_boxes((tmp_path / "edited.ldr").read_text()) == viewport_boxes(shown().stud)
    ops.select_parts(which="ALL")
    with pytest.raises(RuntimeError, match="no part"):
        ops.delete_parts()


@pytest.mark.parametrize("mode", ["OBJECTS", "JOINED"])
@pytest.mark.parametrize("kind", ["glb", "fbx", "usdc"])
def test_a_real_model_exports_with_its_colours(tmp_path, mode, kind):
    model, path = two_tone(size=4), str(tmp_path / f"real.{kind}")
    ops.make_real(mode=mode)
    assert sum(own.type == "MESH" for own in bpy.context.selected_objects) == (
        model.report.parts if mode == "OBJECTS" else 1
    )
    if kind == "usdc" and not bpy.app.build_options.usd:
        pytest.skip("this Blender has no USD")
    export = {"glb": bpy.ops.export_scene.gltf, "fbx": bpy.ops.export_scene.fbx, "usdc": bpy.ops.wm.usd_export}[kind]
    export(filepath=path, **{"selected_objects_only" if kind == "usdc" else "use_selection": True})
    assert colour_keys(resembrick_core.brickify(path, size=8, looks_only=True)) == {"red", "blue"}


def test_presets_are_versioned_json(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "folder", lambda: tmp_path)
    panel = bpy.context.scene.resembrick
    panel.size, panel.parts, panel.swap_colours, panel.use_density = 31, "BRICKS", "red=blue", True
    ops.save_preset(name="../Mine")
    ops.use_preset(name="Keepsake")
    assert (panel.size, panel.parts, panel.swap_colours) == (14, "PLATES", "")
    (path,) = tmp_path.iterdir()
    ops.use_preset(name=path.stem)
    assert (panel.size, panel.parts, panel.swap_colours, panel.use_density) == (31, "BRICKS", "red=blue", True)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(RuntimeError, match="later ResemBrick"):
        ops.use_preset(name=path.stem)


def test_everything_in_the_panel_has_a_tooltip():
    kinds = [getattr(ops, cls.bl_idname.split(".")[1]).get_rna_type() for cls in resembrick_addon.operators.CLASSES]
    panel = bpy.context.scene.resembrick
    shown_properties = [
        own for kind in (*kinds, panel.bl_rna, panel.studio.bl_rna) for own in kind.properties if own.is_runtime
    ]
    assert all(entry.description for entry in (*kinds, *(own for own in shown_properties if not own.is_hidden)))


def test_a_model_comes_back_in_and_every_export_is_written(tmp_path):
    model = two_tone()
    for name in ("ldraw", "json", "pdf", "html", "bricklink", "rebrickable"):
        getattr(ops, f"export_{name}")(filepath=str(tmp_path / "model"))
    assert len(list(tmp_path.iterdir())) == 6
    for suffix in ("ldr", "json"):
        ops.import_model(filepath=str(tmp_path / f"model.{suffix}"))
        assert shown().bricks.same_as(model.bricks)


@pytest.mark.parametrize("view", ["NEUTRAL", "STANDARD"])
def test_a_hero_shot_is_framed_and_true_to_the_catalogues_colour(tmp_path, view):
    cube(BLUE, scale=(2, 2, 0.6))
    brickify(tiles=True)
    ops.render(filepath=str(tmp_path / "hero.png"), width=96, height=72, samples=4, transparent=True, view=view)
    pixels = np.asarray(Image.open(tmp_path / "hero.png")) / 255
    solid = pixels[..., 3] > 0.98
    assert solid.any(axis=0).mean() > 0.8 and not solid[:, [0, -1]].any()
    assert ciede2000(*srgb_to_lab(np.array([np.median(pixels[solid, :3], axis=0), np.array([30, 90, 168]) / 255]))) < 7
    assert (len(bpy.data.scenes), len(bpy.data.cameras)) == (1, 0)


def test_a_build_up_grows_in_order_and_a_turntable_turns(tmp_path):
    two_tone()
    ops.render(
        filepath=str(tmp_path / "up.png"), shot="BUILD_UP", frames=3, width=48, height=48, samples=1, transparent=True
    )
    covered = [(np.asarray(Image.open(path))[..., 3] > 250).mean() for path in sorted(tmp_path.glob("up-*.png"))]
    assert covered[0] == 0 < covered[1] < covered[2]
    ops.render(filepath=str(tmp_path / "turn.mp4"), shot="TURNTABLE", frames=2, width=33, height=33, samples=1)
    assert (tmp_path / "turn.mp4").stat().st_size > 500
    ops.studio(shot="TURNTABLE", frames=4, engine="EEVEE")
    bpy.context.scene.frame_set(3)
    assert bpy.context.scene.objects["Turntable"].rotation_euler.z == pytest.approx(np.pi)


def test_the_command_reads_a_blend_without_running_its_scripts_and_writes_blenders_formats(tmp_path):
    cube(RED)
    script = bpy.data.texts.new("trap.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w')")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    (tmp_path / "bad.fbx").write_text("; FBX 7.3.0 project file\n" * 5)
    out = tmp_path / "out"
    assert main(["convert", str(tmp_path), "--out", str(out), "--size", "4", "--export", "json,blend,glb,png"]) == 1
    assert not (tmp_path / "ran").exists()
    assert "cannot import" in (out / "summary.csv").read_text()
    assert trimesh.load(out / "scene.glb").extents[0] == pytest.approx(0.032, abs=0.001)
    red, green, _ = Image.open(out / "scene.png").convert("RGB").getpixel((480, 400))
    assert red > 2 * green
    bpy.ops.wm.open_mainfile(filepath=str(out / "scene.blend"))
    assert shown_model(bpy.data.objects["scene Bricks"]).report == resembrick_core.load(out / "scene.json").report
