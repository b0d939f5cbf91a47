import bpy
import numpy as np
import pytest

from resembrick_addon.background.eevee import render_views
from resembrick_core.exchange.readers import read_mesh
from resembrick_core.geometry.views.cast import cast_views
from resembrick_core.geometry.views.cells import Canvas
from resembrick_core.geometry.views.rig import Rig
from resembrick_core.research.cell_surface import cell_surface

pytestmark = pytest.mark.skipif(bpy.app.version < (4, 5), reason="this bpy cannot read render passes")


def assert_same_picture(ours, eevees):
    """A pixel whose middle lies on an edge may fall to either side."""
    both = ours.silhouette & eevees.silhouette
    assert both.sum() > 0.999 * (ours.silhouette | eevees.silhouette).sum()
    assert np.quantile(np.abs(ours.depth[both] - eevees.depth[both]), 0.95) < 5e-3
    assert np.quantile(np.abs(ours.normal - eevees.normal)[both].max(axis=1), 0.98) < 1e-4
    return both


def test_ray_cast_targets_are_eevees_picture(toadstool):
    source = read_mesh(toadstool).moved(12 * np.eye(3), np.array([12, 12, 0]))
    rig = Rig.around(np.array([24, 24, 23]), 96)
    ours, eevees = cast_views(source, rig, coloured=True), render_views(source, rig, coloured=True)
    both = assert_same_picture(ours, eevees)
    assert np.quantile(np.abs(ours.colour - eevees.colour)[both], 0.98) < 0.01
    assert (len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.materials)) == (1, 0, 0)


def test_a_grid_drawn_cell_by_cell_is_eevees_picture():
    filled, size = np.random.default_rng(0).random((9, 7, 6)) < 0.3, np.array([1, 1, 1.2])
    rig = Rig.around(filled.shape * size, 96, turn=0.3)
    canvas = Canvas(rig, size, np.zeros_like(filled))
    for cell in np.argwhere(filled):
        canvas.draw(canvas.fragments(cell[None]))
    assert_same_picture(canvas.views(), render_views(cell_surface(np.where(filled, 0, -1), size), rig))
