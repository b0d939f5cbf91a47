import bpy
import numpy as np
import pytest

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
from tests.support import bricks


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
