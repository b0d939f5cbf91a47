import json
from functools import partial

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree
from scipy import ndimage

from resembrick_addon.core_import import core
from resembrick_addon.storage.points import CELL_STUDS, read_points
from resembrick_addon.writing.model_object import add_model
from resembrick_addon.writing.part_meshes import PartLook, part_shape
from resembrick_addon.writing.real import as_mesh
from resembrick_addon.writing.shells import in_studs
from resembrick_core.model import laid
from resembrick_core.model.catalogue import PARTS
from resembrick_core.model.catalogue.forms import heights_over
from resembrick_core.model.catalogue.shapes import IS_BOX, shape_of
from tests.sampler import SHAPED, as_model, every_turn
from tests.support import bricks, needs_shared


def heights_of_mesh(tree, placed, places, *, corner):
    """(n,) the height in plates of a mesh, placed by a matrix, over (n, 2) places from a corner; NaN beside it."""
    above = np.column_stack([places + corner, np.full(len(places), 9)])
    hits = [tree.ray_cast(start, (0, 0, -1))[0] for start in (above - placed[:3, 3]) @ placed[:3, :3]]
    return np.array([np.nan if hit is None else hit.z / CELL_STUDS[2] for hit in hits])


def test_no_tube_or_hollow_breaks_through_the_top_of_a_part():
    for row in np.flatnonzero(~IS_BOX):
        part = shape_of(row)
        points = np.array(part_shape(PARTS[row], PartLook(has_studs=False)).points)
        form = in_studs(part, part.form.triangles)
        assert (points[:, 2] < np.fmax.reduce(heights_over(form, points[:, :2]), axis=0) + 0.03).all(), PARTS[row].key
        assert points[:, 2].max() == pytest.approx(form[:, :, 2].max(), abs=0.1), PARTS[row].key


@pytest.mark.parametrize("turn", range(4))
def test_instances_and_real_meshes_have_their_studs_where_the_catalogue_does(turn):
    parts = bricks(("corner-slope-45-2x2", 0, 0, 0, turn), ("wedge-plate-3x2-left", 3, 0, 2, turn))
    model = core.BrickModel(
        name="Two", bricks=parts, report=core.stability.report.check(parts), settings=core.Settings()
    )
    holder = add_model(bpy.context, [model], [])
    assert read_points(holder).bricks.same_as(parts)
    instanced = [
        own.matrix_world @ vertex.co
        for own in bpy.context.evaluated_depsgraph_get().object_instances
        if own.is_instance
        for vertex in own.object.data.vertices
    ]
    real = [vertex.co for vertex in as_mesh("Real", parts, bpy.context.scene.collection, PartLook()).data.vertices]
    for points in (np.array(instanced), np.array(real)):
        columns = np.floor(points[points[:, 2] > 3.3 * CELL_STUDS[2], :2])
        assert np.array_equal(np.unique(columns, axis=0), np.unique(laid.studs(parts)[1].cell[:, :2], axis=0))


@needs_shared
def test_every_part_in_every_turn_shows_with_the_outline_and_studs_of_the_library(judge, tmp_path):
    parts = every_turn(SHAPED)
    core.save(as_model(parts), tmp_path / "all.ldr")
    holder = add_model(bpy.context, [as_model(parts)], [])
    bpy.context.view_layer.update()
    to_studs = np.linalg.inv(np.array(holder.matrix_world) @ read_points(holder).grid)
    trees = {}
    library = {(part.x, part.y): part for part in judge[0].read_ldraw(tmp_path / "all.ldr")}
    for own in bpy.context.evaluated_depsgraph_get().object_instances:
        if not own.is_instance:
            continue
        mesh, placed = own.object.data, to_studs @ np.array(own.matrix_world)
        if mesh.name not in trees:
            trees[mesh.name] = BVHTree.FromPolygons([v.co for v in mesh.vertices], [p.vertices for p in mesh.polygons])
        # Each part lies within 6 studs of its corner, which is at a multiple of 6.
        theirs = library.pop(tuple((placed[:2, 3] // 6 * 6).astype(int).tolist()))
        columns = np.argwhere(np.ones((theirs.nx, theirs.ny)))
        tops = partial(heights_of_mesh, trees[mesh.name], placed, corner=(theirs.x, theirs.y))

        # A stud is 1.7 mm high, which is 0.53 plates.
        middles = zip(columns.tolist(), tops(columns + 0.5) - 0.53, strict=True)
        studs = {(x, y, round(z)) for (x, y), z in middles if (x, y, z.round(1)) in theirs.shape.flats}
        assert studs == theirs.shape.studs, mesh.name
        # The library is sampled ten times to a stud. Its outline and ours may differ by one sample, for the gap.
        outline = ndimage.binary_fill_holes(np.isfinite(theirs.shape.top))
        inside, near = ndimage.binary_erosion(outline), ndimage.binary_dilation(outline)
        samples = np.argwhere(inside | ~near)[::5]
        assert np.array_equal(np.isfinite(tops((samples + 0.5) / 10)), inside[tuple(samples.T)]), mesh.name
    assert not library


def test_release_0_1_is_told_to_update_by_a_model_in_a_blend_file():
    holder = add_model(bpy.context, [as_model(bricks(("brick-1x1", 0, 0, 0)))], [])
    assert json.loads(holder.resembrick.document)["version"] == 2
