"""Whatever a scene holds is read as the viewport shows it."""

import bpy
import numpy as np
import pytest
from PIL import Image

from resembrick_addon.reading import baking
from resembrick_addon.storage.points import read_points
from tests.addon.scenes import brickify, cube, feed, shader, viewport_parts
from tests.support import BLUE, RED, YELLOW, cells, colour_grid, colour_keys


def counts():
    return [
        len(getattr(bpy.data, name)) for name in ("scenes", "images", "objects", "materials", "meshes", "node_groups")
    ]


def test_shape_keys_and_poses_at_the_current_frame():
    source = cube()
    source.shape_key_add()
    key = source.shape_key_add()
    for point in key.data:
        point.co.x *= 3
    for frame, value in ((1, 0), (5, 1)):
        key.value = value
        key.keyframe_insert("value", frame=frame)
    bpy.ops.object.armature_add()
    source.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
    source.modifiers.new("Rig", "ARMATURE").object = rig = bpy.context.object
    rig.pose.bones[0].scale = (1, 2.4, 1)
    source.parent = rig
    bpy.context.scene.frame_set(5)
    assert cells(brickify(size=12)).shape == (12, 4, 8)


def test_a_collection_with_instances_metaballs_and_a_curve_is_one_model():
    group, props = bpy.data.collections.new("Group"), bpy.data.collections.new("Props")
    bpy.context.scene.collection.children.link(group)
    bpy.context.scene.collection.objects.unlink(block := cube(RED))
    props.objects.link(block)
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children["Group"]
    bpy.ops.object.collection_instance_add(collection="Props")
    for x in (2, 3):
        bpy.ops.object.metaball_add(location=(x, 0, 0), radius=1.7)
    bpy.ops.curve.primitive_bezier_circle_add(location=(-2, 0, 0))
    bpy.context.object.data.bevel_depth = 0.3
    model = brickify(size=16, collection="Group")
    assert model.name == "Group" and "red" in colour_keys(model)
    assert model.origin[0] == pytest.approx(-3.3, abs=0.4)
    assert model.stud * 16 > 7


@pytest.mark.parametrize("dense", [False, True])
def test_a_procedural_colour_is_baked_and_leaves_no_trace(monkeypatch, dense):
    monkeypatch.setattr(baking, "_LARGEST_ATLAS", 1 if dense else 2048)
    source = cube()
    source.modifiers.new("Finer", "SUBSURF").subdivision_type, source.modifiers[0].levels = "SIMPLE", 3
    surface = shader(source)
    surface.inputs["Metallic"].default_value = 1
    ramp = feed(surface.inputs["Base Color"], "ShaderNodeValToRGB").color_ramp
    ramp.interpolation, ramp.elements[1].position = "CONSTANT", 0.5
    ramp.elements[0].color, ramp.elements[1].color = (*RED, 1), (*BLUE, 1)
    feed(surface.inputs["Base Color"].links[0].from_node.inputs[0], "ShaderNodeTexGradient")
    before, nodes = counts(), len(surface.id_data.nodes)
    grid = colour_grid(brickify(size=10))
    assert (grid[:4, 0] == "red").all() and (grid[6:, 0] == "blue").all()
    bpy.ops.resembrick.remove()
    assert (counts(), len(surface.id_data.nodes)) == (before, nodes)


def test_udim_tiles(tmp_path):
    for number, colour in ((1001, (180, 0, 0)), (1002, (30, 90, 168))):
        Image.new("RGB", (4, 4), colour).save(tmp_path / f"skin.{number}.png")
    bpy.ops.image.open(filepath=str(tmp_path / "skin.1001.png"), use_udim_detecting=True)
    bpy.ops.mesh.primitive_plane_add(rotation=(np.pi / 2, 0, 0))
    for corner in bpy.context.object.data.uv_layers[0].uv:
        corner.vector.x *= 2
    feed(shader(bpy.context.object).inputs["Base Color"], "ShaderNodeTexImage", image=bpy.data.images[0])
    grid = colour_grid(brickify(size=12, looks_only=True))
    assert (grid[:5] == "red").all() and (grid[7:] == "blue").all()


@pytest.mark.parametrize("by_mix", [False, True])
def test_clear_texels_make_no_bricks(by_mix):
    image = bpy.data.images.new("Leaf", 2, 2, alpha=True)
    image.pixels = [0.7, 0, 0, 1] * 3 + [0, 0, 0, 0]
    bpy.ops.mesh.primitive_plane_add(rotation=(np.pi / 2, 0, 0))
    surface = shader(bpy.context.object)
    tree, texture = (
        surface.id_data,
        feed(surface.inputs["Base Color"], "ShaderNodeTexImage", image=image, interpolation="Closest"),
    )
    if by_mix:
        mix = feed(surface.outputs[0].links[0].to_socket, "ShaderNodeMixShader")
        feed(mix.inputs[1], "ShaderNodeBsdfTransparent")
        tree.links.new(surface.outputs[0], mix.inputs[2])
    tree.links.new(texture.outputs["Alpha"], mix.inputs[0] if by_mix else surface.inputs["Alpha"])
    model = brickify(size=12, looks_only=True)
    assert cells(model)[:5].all() and not cells(model)[7:, :, 6:].any()
    assert colour_keys(model) == {"red"}


def test_glass_is_transparent_only_if_wished():
    cube(YELLOW)
    surface = shader(cube(location=(0, 0, 2)))
    surface.inputs["Transmission Weight"].default_value = 1
    bpy.ops.object.select_all(action="SELECT")
    assert "trans-clear" not in colour_keys(brickify())
    model = brickify(glass=True)
    assert (colour_keys(model), model.report.stand_parts) == ({"yellow", "trans-clear"}, 0)


def test_an_aligned_model_lies_over_its_turned_source():
    source = cube(rotation=(0, 0, 0.5), scale=(2.5, 1.5, 1.5))
    brickify(size=10, align=True)
    corners = np.vstack([corners for corners, _ in viewport_parts()]) @ np.array(source.matrix_world.to_3x3())
    assert corners.max(axis=0) == pytest.approx((2.5, 1.5, 1.5), abs=0.02)


def test_an_animation_keeps_its_grid_and_still_parts_do_not_flicker():
    cube(RED, scale=(3, 3, 0.6))
    mover = cube(BLUE, location=(0, 0, 3))
    for frame, x in ((1, -2), (3, 2.1)):
        mover.location.x = x
        mover.keyframe_insert("location", frame=frame)
    bpy.ops.object.select_all(action="SELECT")
    brickify(size=12, frame_start=1, frame_end=3)
    frames = []
    for frame in (1, 2, 3, 9):
        bpy.context.scene.frame_set(frame)
        laid = read_points(bpy.context.object).bricks
        assert len(list(viewport_parts())) == len(laid)
        frames.append((laid[laid.cell[:, 2] < 9], laid.cell[laid.cell[:, 2] >= 9, 0].min()))
    assert all(floor.same_as(frames[0][0]) for floor, _ in frames)
    assert [left for _, left in frames] == [0, 4, 8, 8]
