"""A model is appended, pasted, duplicated, renamed and deleted like any object."""

import bpy
import pytest

from resembrick_addon.storage.points import kinds_of
from tests.addon.scenes import brickify, cube, ldraw_text, shown_model, steps_of_two_colours, world_corners
from tests.support import RED, ROOT, colour_keys

ops = bpy.ops.resembrick


def names():
    return sorted(member.name for member in bpy.context.scene.objects)


def shows(member):
    return member.visible_get() and not member.hide_render


def rigged(*part_names):
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.name = "Rig"
    for height, name in enumerate(part_names):
        part = cube(RED, location=(0, 0, 2 * height))
        part.name, part.parent = name, rig
        part.modifiers.new("Armature", "ARMATURE").object = rig
    bpy.ops.object.select_all(action="SELECT")
    return rig


@pytest.mark.parametrize("own_collection", [False, True])
def test_append_brings_the_model_alone(tmp_path, own_collection):
    name = steps_of_two_colours().name
    shown, exported = world_corners(), ldraw_text(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "from.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    directory = str(tmp_path / "from.blend" / "Object")
    bpy.ops.wm.append(directory=directory, filename=name, active_collection=not own_collection)
    assert names() == [name] and "Low" not in bpy.data.objects
    assert all(child.objects for child in bpy.context.scene.collection.children_recursive)
    assert world_corners() == pytest.approx(shown) and ldraw_text(tmp_path) == exported


def test_a_model_of_release_0_1_is_appended_without_templates_and_with_its_source_hidden():
    directory = ROOT / "tests" / "release" / "fixtures" / "0.1" / "scene.blend" / "Object"
    with bpy.data.libraries.load(str(directory.parent)) as (stored, _):
        name = next(name for name in stored.objects if name.startswith("Plain") and name.endswith("Bricks"))
    bpy.ops.wm.append(directory=str(directory), filename=name)
    assert [member.name for member in bpy.context.scene.objects if member.visible_get()] == [name]
    assert len(names()) == 2 and len(world_corners()) == 8 * len(bpy.data.objects[name].data.vertices)


def test_a_linked_model_shows_and_exports_but_is_not_changed(tmp_path):
    name, exported = steps_of_two_colours().name, ldraw_text(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "from.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.link(directory=str(tmp_path / "from.blend" / "Object"), filename=name)
    assert names() == [name] and ldraw_text(tmp_path) == exported
    with pytest.raises(RuntimeError, match="linked from another file"):
        ops.add_part(cell=(0, 0, 30))


def test_paste_brings_the_model_alone_and_it_still_has_its_source():
    holder, before = steps_of_two_colours(), names()
    with bpy.context.temp_override(area=next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")):
        bpy.ops.view3d.copybuffer()
        bpy.ops.view3d.pastebuffer()
    assert names() == sorted([*before, f"{holder.name}.001"])
    ops.update(size=10)
    assert [link.object.name for link in bpy.context.object.resembrick.sources] == ["High", "Low"]


def test_a_duplicate_is_changed_alone():
    first = steps_of_two_colours()
    shown, kinds = world_corners(), kinds_of(first)
    bpy.ops.object.duplicate()
    second = bpy.context.object
    second.resembrick.show_studs, second.resembrick.jitter = False, 1
    ops.select_parts(which="ALL")
    ops.recolour_parts(colour="yellow")
    assert colour_keys(shown_model(second)) == {"yellow"} and len(first.resembrick.kinds.objects) == len(kinds)
    ops.remove()
    assert world_corners() == pytest.approx(shown) and not shows(bpy.data.objects["Low"])


def test_deleted_templates_are_made_again(tmp_path):
    holder = steps_of_two_colours()
    shown, exported = world_corners(), ldraw_text(tmp_path)
    bpy.data.objects.remove(holder.resembrick.kinds.objects[0])
    assert ldraw_text(tmp_path) == exported
    assert world_corners() == pytest.approx(shown)


def test_deleting_the_model_brings_back_the_source_and_its_rig_and_undo_hides_them_again():
    rigged("Body")
    brickify()
    assert not any(shows(bpy.data.objects[name]) for name in ("Rig", "Body"))
    bpy.ops.ed.undo_push()
    bpy.ops.object.delete("EXEC_DEFAULT", True)
    for step, is_shown in ((lambda: None, True), (bpy.ops.ed.undo, False), (bpy.ops.ed.redo, True)):
        step()
        assert [shows(bpy.data.objects[name]) for name in ("Rig", "Body")] == [is_shown] * 2


def test_a_source_that_was_not_rendered_stays_so_and_a_rig_in_use_stays_shown():
    rig = rigged("Body", "Hat")
    body = bpy.data.objects["Body"]
    bpy.ops.object.select_all(action="DESELECT")
    body.select_set(True)
    body.hide_render = True
    brickify()
    assert rig.visible_get()
    bpy.ops.object.delete()
    assert body.visible_get() and body.hide_render


def test_a_renamed_source_is_still_found_and_a_deleted_one_is_gone():
    steps_of_two_colours()
    bpy.data.objects["Low"].name = "Base"
    cube().name = "Low"
    bpy.data.objects.remove(bpy.data.objects["High"])
    bpy.context.object.select_set(False)
    ops.update()
    assert colour_keys(shown_model(bpy.context.object)) == {"red"}


def test_the_title_follows_the_objects_name(tmp_path):
    cube(RED).name = "Crate"
    assert brickify().name == "Crate"
    bpy.ops.object.duplicate()
    assert shown_model(bpy.context.object).name == "Crate"
    bpy.context.object.name = "Red Box"
    assert ldraw_text(tmp_path).startswith("0 Red Box")
    ops.update(size=6)
    assert (bpy.context.object.name, shown_model(bpy.context.object).name) == ("Red Box", "Red Box")


def test_a_title_starts_as_the_root_or_the_collection_or_the_shared_word():
    rig = rigged("1H_Sword", "Knight_Body", "Knight_Head")
    assert brickify().name == "Knight"
    ops.remove()
    bpy.context.scene.collection.children.link(home := bpy.data.collections.new("Guard"))
    for part in rig.children:
        home.objects.link(part)
    assert brickify().name == "Guard"
    ops.remove()
    rig.name = "Paladin"
    assert brickify().name == "Paladin"


def test_a_model_of_a_later_storage_is_refused():
    steps_of_two_colours().resembrick.version = 3
    with pytest.raises(RuntimeError, match="later ResemBrick"):
        ops.check()
