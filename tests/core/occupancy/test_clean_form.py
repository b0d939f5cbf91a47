"""The default selector: no holes, no warts, and thin features whole."""

import itertools

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial import KDTree

from resembrick_core import brickify
from resembrick_core.geometry.surface.sampling import sample
from resembrick_core.occupancy import cut
from resembrick_core.occupancy.hinting.tips import lattice_between_tips
from resembrick_core.occupancy.selection import select_cells
from tests.support import ball, band_of, box, cells, rod, surface

PRIMITIVES = {
    "cone": trimesh.creation.cone(1, 2, sections=32),
    "cylinder": trimesh.creation.cylinder(1, 2, sections=32),
    "uv sphere": trimesh.creation.uv_sphere(1, count=(16, 16)),
}


def clean_cells(band):
    return select_cells(band, None, "min-cut").filled


@given(st.floats(3, 40), st.floats(0.01, 3), st.floats(-0.2, 1.2))
def test_samples_reach_the_tips_of_thin_triangles(length, height, apex):
    spacing = 0.3
    triangle = np.array([(0, 0, 0), (length, 0, 0), (apex * length, height, 0)])
    _, weights, area = (np.concatenate(column) for column in zip(*sample(triangle[None], spacing), strict=True))
    probes = np.vstack([np.eye(3), np.random.default_rng(0).dirichlet([0.3] * 3, 300)]) @ triangle
    gaps, _ = KDTree(weights @ triangle).query(probes)
    # A corner may be a whole step along and half a step up from the nearest point.
    assert gaps.max() <= spacing * np.hypot(1, 0.5)
    assert area.sum() == pytest.approx(length * height / 2)


@pytest.mark.parametrize("name", PRIMITIVES)
def test_air_gets_into_no_primitive_at_any_size(name):
    mesh = PRIMITIVES[name]
    for size in range(16, 33):
        band = band_of(np.array(mesh.triangles), size=size)
        lattice = band.skin.lattice
        volume = band.field.core.sum() * lattice.cell.prod() * lattice.stud**3
        assert volume == pytest.approx(mesh.volume, rel=0.1), size


@pytest.mark.parametrize("seed", range(6))
def test_the_cut_has_the_least_energy(seed):
    signed = np.random.default_rng(seed).uniform(-0.08, 0.08, (2, 2, 2))
    cell = np.array([1, 1, 1.2])
    smoothness = 0.03

    def energy(filled):
        total = (signed * filled).sum() * cell.prod()
        distance, inside = np.pad(signed, 1, constant_values=10), np.pad(filled, 1)
        for axis, step in itertools.product(range(3), (1, -1)):
            slope = ((np.roll(distance, step, axis) - distance) / cell[axis]).clip(-1, 1)
            is_face = inside & ~np.roll(inside, step, axis)
            total += smoothness * cell.prod() / cell[axis] * (1 - slope[is_face]).sum()
        return total

    least = min(energy(np.reshape(bits, (2, 2, 2))) for bits in itertools.product((False, True), repeat=8))
    assert energy(cut.minimum_cut(signed, worth=signed, cell=cell, smoothness=smoothness)) == pytest.approx(
        least, abs=0.003
    )


def test_a_wart_is_a_bump_that_the_source_lacks():
    wall, knob = box((0, 0, 0), (12, 4, 12)), box((5, -1, 4.8), (6, 0, 6))
    bare, knobbed = band_of(wall, box((0, -1, 0), (12, 0, 1.2)), size=12), band_of(wall, knob, size=12)
    filled = knobbed.field.core
    assert filled[5, 0, 4]
    assert knobbed.relief.share(filled) == 0
    assert bare.relief.share(filled) > 0
    assert bare.relief.change_if_flipped(filled, np.array([(5, 0, 4)]))[0] < 0


@pytest.mark.parametrize("radius", [2.3, 2.55, 3.4])
def test_a_rough_column_has_one_outline_all_the_way_up(radius):
    column = trimesh.creation.cylinder(radius, 24, sections=24).subdivide_to_size(1.0)
    column.vertices += np.random.default_rng(0).normal(0, 0.02, column.vertices.shape)
    filled = clean_cells(band_of(np.array(column.triangles), size=24))
    assert (filled[:, :, 1:-1] == filled[:, :, [10]]).all()


def test_a_ball_has_fewer_warts_than_its_half_full_cells():
    band = band_of(ball(), ball(0.6, (1.2, 0.3, 0.2)), size=20)
    assert band.relief.share(clean_cells(band)) < 0.5 * band.relief.share(select_cells(band, None, "coverage").filled)


def test_a_thin_fin_keeps_its_outline_and_a_gap_stays_open():
    legs = rod((-1.6, 0, 0), (-1.6, 0, 8), 1), rod((1.6, 0, 0), (1.6, 0, 8), 1)
    fin = trimesh.transform_points(
        box((0, -0.1, 10), (9, 0.1, 16)).reshape(-1, 3), trimesh.transformations.rotation_matrix(0.4, (0, 0, 1))
    )
    filled = cells(brickify(surface(*legs, ball(3.5, (0, 0, 10)), fin.reshape(-1, 3, 3)), size=18, looks_only=True))
    assert ndimage.label(filled[:, :, 2])[1] == 2
    side_view = filled.any(axis=1)
    assert side_view[-7:-1, -5:-1].all()


def test_a_pointed_end_pokes_out_of_the_grid_and_a_blunt_one_does_not():
    spike = np.array(trimesh.creation.cone(1, 10).triangles)
    assert lattice_between_tips(spike, 12, 3).stud < 10 / 12
    assert lattice_between_tips(box((0, 0, 0), (4, 4, 10)), 12, 3).stud == pytest.approx(10 / 12)
