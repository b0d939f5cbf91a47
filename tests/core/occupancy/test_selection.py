import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from resembrick_core.geometry.surface.rays import sphere_directions
from resembrick_core.occupancy.islands import tie_islands
from resembrick_core.occupancy.selection import select_cells
from tests.support import ball, band_of, box, cup, rod


def fill(*pieces, size=16, density=None):
    return select_cells(band_of(*pieces, size=size), density).filled


def test_faces_on_grid_planes_lose_and_gain_no_cells():
    filled = fill(box((0, 0, 0), (10, 6, 1.2)), box((0, 0, 1.2), (4, 6, 6)), size=10)
    wanted = np.zeros((10, 6, 5), dtype=bool)
    wanted[:, :, 0] = wanted[:4] = True
    assert np.array_equal(filled, wanted)


def test_cells_are_taller_than_wide_and_a_ball_keeps_its_volume():
    filled = fill(ball(), size=24)
    assert filled.shape == (24, 24, 20)
    assert filled.sum() * 1.2 == pytest.approx(np.pi / 6 * 24**3, rel=0.03)


@given(st.integers(-6, 6), st.floats(-50, 50))
def test_units_and_place_do_not_matter(power, shift):
    shape = np.vstack([ball(), box((0, -0.3, -0.2), (1.7, 0.3, 0.4))])
    assert np.array_equal(fill((shape + shift) * 10.0**power, size=8), fill(shape, size=8))


def test_inside_out_and_mixed_faces_fill_the_same():
    mixed = ball()
    mixed[::3] = mixed[::3, ::-1]
    assert np.array_equal(fill(ball()[:, ::-1]), fill(ball()))
    assert np.array_equal(fill(mixed), fill(ball()))


def test_crossing_shells_are_their_union():
    filled = fill(box((0, 0, 0), (7, 4, 3.6)), box((3, 0, 0), (10, 4, 3.6)), box((4, 1, 1), (6, 3, 2)), size=10)
    assert filled.all()


def test_a_scan_with_no_underside_or_with_holes_is_solid():
    whole = ball()
    dome = whole[whole[:, :, 2].min(axis=1) > -0.4]
    holed = whole[(whole.mean(axis=1) @ sphere_directions(7).T).max(axis=1) < 0.96]
    for shell in (dome, holed):
        filled = fill(shell)
        assert filled[6:10, 6:10, 3:8].all()


@pytest.mark.parametrize("wall", [0.01, 0.2])
def test_a_cup_is_hollow_and_holds_water(wall):
    filled = fill(cup(wall))
    assert not filled[5:11, 5:11, 3:].any()
    lidded = np.pad(np.dstack([filled, np.ones((16, 16, 1), dtype=bool)]), 1)
    assert ndimage.label(~lidded)[1] == 2


@pytest.mark.parametrize("tilt", [0, 0.3, 0.785, 1.3])
def test_a_sheet_has_no_holes(tilt):
    square = np.array([[(0, 0, 0), (1, 0, 0), (1, 1, 0)], [(0, 0, 0), (1, 1, 0), (0, 1, 0)]], dtype=float)
    filled = fill(square @ trimesh.transformations.rotation_matrix(tilt, (1, 0, 0))[:3, :3].T)
    assert filled.any(axis=2 if tilt < 0.8 else 1).all()


def test_a_hair_thin_rod_is_followed_to_its_end():
    filled = fill(box((0, 0, 0), (4, 4, 2.4)), rod((2, 2, 2), (9, 5, 19.2), 0.02))
    filled |= tie_islands(filled, np.zeros(filled.shape))
    assert filled.any(axis=(0, 1)).all()
    assert ndimage.label(filled, np.ones((3, 3, 3)))[1] == 1


@pytest.mark.parametrize("density", [0, 0.4, 0.75, 1])
def test_the_budget_is_the_core_and_a_share_of_the_band(density):
    band = band_of(ball())
    field, filled = band.field, select_cells(band, density).filled
    assert filled[field.core].all()
    assert filled.sum() == field.core.sum() + round(density * field.in_band.sum())


def test_a_floating_body_is_tied_to_the_rest():
    filled = np.zeros((9, 3, 9), dtype=bool)
    filled[:3, :, :3] = filled[6:, :, 6:] = True
    added = tie_islands(filled, np.zeros(filled.shape))
    assert ndimage.label(filled | added)[1] == 1
    assert added.sum() == 7
