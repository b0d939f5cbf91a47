"""Where shaped parts go: what a builder would do with a roof, a column, a ball and a box."""

import numpy as np
import pytest
import trimesh

from resembrick_core import brickify
from resembrick_core.model import laid
from resembrick_core.model.catalogue import COLOURS, PARTS
from resembrick_core.model.catalogue.shapes import IS_BOX, shape_of
from tests.support import BLUE, RED, ball, box, rod, surface

SLATE = (0.12, 0.13, 0.13)
# The half width and the height of a tower at its foot, its eaves and its top.
SPIRE_LEVELS = ((3, -2.4), (3, 7.2), (1, 14.4))


def hull(*corners):
    return np.array(trimesh.convex.convex_hull(np.array(corners, dtype=float)).triangles)


def gabled_roof(*, start=0, end=12):
    """A house 10 studs across, with a roof at the pitch of the 45 degree slopes, whose ridge runs along x."""
    gable = ((0, -2.4), (10, -2.4), (0, 0), (10, 0), (5, 6))
    return hull(*[(x, y, z) for x in (start, end) for y, z in gable])


def shaped(*pieces, **changes):
    model = brickify(surface(*pieces), parts="shaped", **changes)
    assert model.report.overlaps == 0
    assert model.report.looks_only or (model.report.pieces == 1 and model.report.stands_on_table)
    return model.bricks


def family(bricks):
    return np.array(["box" if IS_BOX[part] else shape_of(part).family for part in bricks.part.tolist()])


def top_view(bricks):
    """The (x, y) row of the highest part in each column."""
    row, cell, _ = laid.cells(bricks)
    upwards = np.argsort(cell[:, 2])
    view = np.full(cell.max(axis=0)[:2] + 1, -1)
    view[cell[upwards, 0], cell[upwards, 1]] = row[upwards]
    return view[cell[:, 0].min() :, cell[:, 1].min() :]


def as_set(bricks):
    """Each part that is no box, as the corners of its form."""
    row, corners = laid.triangles(bricks)
    shaped_rows = np.flatnonzero(~IS_BOX[bricks.part])
    return {frozenset(map(tuple, corners[row == own].reshape(-1, 3).round(2).tolist())) for own in shaped_rows}


@pytest.mark.parametrize("looks_only", [False, True])
def test_a_pitched_roof_is_one_slope_with_a_ridge(looks_only):
    bricks = shaped((gabled_roof(), RED), size=12, looks_only=looks_only)
    view = top_view(bricks)
    seen = family(bricks)[view]
    assert set(seen[:, 4:6].ravel()) == {"ridge"}
    assert set(np.delete(seen, (4, 5), axis=1).ravel()) == {"slope"}
    assert all("45" in PARTS[part].name for part in bricks.part[view].ravel())


def test_a_pyramid_has_corner_slopes_up_its_hips():
    walls = [(x, y, z) for x in (0, 12) for y in (0, 12) for z in (-2.4, 0)]
    bricks = shaped((hull(*walls, (6, 6, 7.2)), RED), size=12)
    seen = family(bricks)[top_view(bricks)]
    for hip in (seen.diagonal(), seen[::-1].diagonal()):
        assert set(np.delete(hip, (5, 6))) == {"slope-corner"}
    assert "box" not in seen
    assert {PARTS[part].key for part in bricks.part[top_view(bricks)[5:7, 5:7]].ravel()} == {"ridge-end-45-1x2"}


def test_a_small_roof_beside_a_large_one_keeps_its_own_slope_and_no_gable_gets_a_hip():
    spire = hull(*[(15 + x * half, 5 + y * half, z) for x in (-1, 1) for y in (-1, 1) for half, z in SPIRE_LEVELS])
    bricks = shaped((gabled_roof(start=-12), SLATE), (spire, SLATE), size=30)
    names = np.array([part.name for part in PARTS])[bricks.part[top_view(bricks)]]
    assert all("45" in name and "Corner" not in name for name in names[:24].ravel())
    assert all("75" in name for name in names[[24, 29], 2:8].ravel())


def test_a_slab_with_cut_corners_gets_no_wart_to_tie_them():
    corners = [(x * a, y * b, z) for x in (-1, 1) for y in (-1, 1) for a, b in ((8, 4), (5, 7)) for z in (0, 2.4)]
    bricks = shaped((hull(*corners), RED), size=16)
    assert "cut-corner" in family(bricks)
    assert np.ptp(laid.cells(bricks)[1][:, 2]) == 5


def test_a_long_slope_does_not_smear_a_colour_edge():
    bricks = shaped((gabled_roof(end=5), RED), (gabled_roof(start=5), BLUE), size=12)
    seen = np.array([colour.key for colour in COLOURS])[bricks.colour[top_view(bricks)]]
    assert (set(seen[:5].ravel()), set(seen[5:].ravel())) == ({"red"}, {"blue"})


@pytest.mark.parametrize("tiles", [False, True])
def test_boxes_stay_square(tiles):
    bricks = shaped(box((0, 0, 0), (8, 5, 2.4)), box((2, 1, 2.4), (5, 4, 6)), size=8, smoothness=1, tiles=tiles)
    assert set(family(bricks)) == {"box"}


@pytest.mark.parametrize("studs_across", [1, 2])
def test_a_thin_column_is_round(studs_across):
    middle = 4 + studs_across / 2
    column = trimesh.creation.cylinder(studs_across / 2, segment=[(middle, middle, 1), (middle, middle, 8.4)])
    bricks = shaped((box((0, 0, 0), (10, 10, 1.2)), RED), (np.array(column.triangles), RED), size=10)
    above_the_slab = bricks.cell[:, 2] > bricks.cell[:, 2].min() + 3
    assert set(family(bricks)[above_the_slab]) == {"round"}


def test_a_symmetric_source_gets_exact_mirror_pairs_and_more_with_more_smoothness():
    few, many = (shaped((ball(), RED), size=10, smoothness=smoothness) for smoothness in (0, 1))
    assert len(as_set(few)) < len(as_set(many))
    for axis in (0, 1):
        total = many.cell[:, axis].min() + (many.cell + many.extent)[:, axis].max()
        assert as_set(laid.mirrored(many, axis, total)) == as_set(many)


def test_a_thin_leaning_rod_keeps_its_length():
    pieces = (box((0, 0, 0), (12, 6, 1.2)), RED), (rod((2, 3, 1), (8, 3, 9), 0.5), RED)
    in_plates = brickify(surface(*pieces), parts="plates", size=12).bricks
    bricks = shaped(*pieces, size=12)
    heights = [np.ptp(laid.cells(own)[1][:, 2]) for own in (bricks, in_plates)]
    assert abs(heights[0] - heights[1]) <= 1
