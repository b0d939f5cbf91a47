import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

from resembrick_core import InputError, brickify
from resembrick_core.model.catalogue import CLEAR, COLOURS, PARTS
from resembrick_core.research.training.shapes import random_shape
from resembrick_core.stability.report import check
from tests.support import BLUE, RED, ball, box, cells, colour_grid, cup, rod, surface

FIGURE = (ball(3, (0, 0, 3)), RED), (rod((-6, 0.3, 7), (0, 0, 3), 0.5), BLUE), (rod((6, 0.3, 7), (0, 0, 3), 0.5), BLUE)


def kinds(model):
    return {PARTS[row].key for row in model.bricks.part}


def assert_sound(model):
    report = check(model.bricks)
    assert (report.pieces, report.overlaps, report.stands_on_table) == (1, 0, True)
    assert report.safety_on_table >= 2
    assert model.report.safety_on_table == pytest.approx(report.safety_on_table, rel=0.01)
    pairs = set(zip(model.bricks.part, model.bricks.colour, strict=True))
    assert all(PARTS[part].key in COLOURS[colour].parts for part, colour in pairs)


@settings(max_examples=30)
@given(
    st.integers(0, 10_000),
    st.fixed_dictionaries(
        {"size": st.sampled_from([2, 5, 9, 14])},
        optional={
            "parts": st.sampled_from(["paper", "plates"]),
            "stand": st.just("base"),
            "tiles": st.just(True),
            "interior": st.just("solid"),
            "detail": st.sampled_from([0, 1]),
        },
    ),
)
def test_any_shape_is_one_piece_that_stands_in_parts_that_exist(seed, changes):
    assert_sound(brickify(random_shape(np.random.default_rng(seed)), **changes))


def test_it_takes_fewer_parts_than_the_draft_and_detail_trades_parts_for_looks(toadstool):
    draft, plain, usual, fine = (
        brickify(toadstool, **changes).report.parts
        for changes in ({"effort": "draft"}, {"detail": 0}, {}, {"detail": 1})
    )
    assert plain < usual < draft
    assert plain < fine


def test_thorough_is_sound_too():
    assert_sound(brickify(surface(*FIGURE), size=16, effort="thorough"))


def test_a_symmetric_object_looks_symmetric():
    grid = colour_grid(brickify(surface(*FIGURE), size=21))
    solid = ndimage.binary_fill_holes(grid != "")
    shown = np.where(solid & ~ndimage.binary_erosion(solid), grid, "")
    assert np.array_equal(shown, shown[::-1])


@pytest.mark.parametrize("parts", ["bricks", "plates"])
def test_a_sloping_shell_has_no_pinholes(parts):
    bowl = cup(0.01) * np.array([1, 1, 0.4])
    bowl[..., :2] *= 0.4 + bowl[..., 2:]
    filled = colour_grid(model := brickify(surface(bowl), size=18, parts=parts)) != ""
    filled[:, :, -6:] = True
    assert ndimage.label(~np.pad(filled, 1))[0][filled.shape[0] // 2, filled.shape[1] // 2, -8] > 1
    assert_sound(model)


def test_a_model_that_would_tip_gets_a_small_clear_stand_unless_told_not_to():
    gallows = surface(box((0, 0, 0), (2, 2, 6)), box((0, 0, 6), (18, 2, 8.4)))
    propped, bare = brickify(gallows, size=18), brickify(gallows, size=18, stand="none")
    assert_sound(propped)
    assert propped.report.stand_parts == (propped.bricks.colour == CLEAR).sum() == 5
    assert "stand of 5 clear parts" in propped.report.verdict
    assert (bare.report.stand_parts, bare.report.buildable, bare.report.stands_on_table) == (0, True, False)


@pytest.mark.parametrize("place", [(12, 1, 0), (1, 1, 12), (11, 8, 9)])
def test_a_far_island_is_held_by_clear_parts_and_kept(place):
    island = box(place, np.add(place, 3.6)), BLUE
    model = brickify(surface((box((0, 0, 0), (6, 6, 3.6)), RED), island), size=16)
    assert_sound(model)
    assert model.report.stand_parts and not model.report.cells_removed
    assert (colour_grid(model) == "blue").sum() > 90


def test_hollow_solid_and_the_wall():
    thin, thick, solid = (
        cells(brickify(surface(box((0, 0, 0), (16, 16, 15.6))), size=16, **changes))
        for changes in ({}, {"wall": 4}, {"interior": "solid"})
    )
    assert solid.all() and ndimage.binary_fill_holes(thin).all()
    assert thick[:4].all() and not thick[8, 8, 6]
    assert thin.sum() < thick.sum()


def test_a_large_solid_grid_is_laid_whole():
    model = brickify(np.ones((30, 28, 3), dtype=bool), parts="paper")
    assert cells(model).all()
    assert_sound(model)


def test_plates_use_bricks_where_they_fit_and_wide_plates_where_those_do():
    model = brickify(
        surface((box((0, 0, 0), (16, 12, 0.8)), RED), (box((0, 0, 0), (4, 4, 8)), RED)), size=16, parts="plates"
    )
    assert model.report.size_mm == (128, 96, 64)
    assert any(key.startswith("brick") for key in kinds(model))
    assert any(PARTS[row].width >= 4 for row in model.bricks.part)
    assert_sound(model)


@pytest.mark.parametrize("changes", [{"parts": "plates"}, {}, {"effort": "draft"}, {"looks_only": True}])
def test_tiles_leave_no_stud_showing(changes):
    laid = brickify(surface((ball(), RED)), size=10, tiles=True, stand="none", **changes).bricks
    top = np.zeros((laid.cell + laid.extent).max(axis=0)[:2], dtype=bool)
    for row in np.argsort(laid.cell[:, 2]):
        (x, y, _), (nx, ny, _) = laid.cell[row], laid.extent[row]
        top[x : x + nx, y : y + ny] = PARTS[laid.part[row]].has_studs
    assert not top.any()


def test_align_squares_a_turned_box_and_records_the_turn():
    turn = Rotation.from_euler("xz", (6, 28), degrees=True).as_matrix()
    model = brickify(surface(box((0, 0, 0), (12, 6, 3.6)) @ turn.T), size=12, align=True, interior="solid")
    assert cells(model).shape == (12, 6, 3) and cells(model).all()
    assert np.reshape(model.rotation, (3, 3)) == pytest.approx(turn, abs=0.01)


def test_a_budget_takes_the_largest_size_that_fits():
    model = brickify(surface(ball()), max_parts=60)
    assert model.report.parts <= 60 < brickify(surface(ball()), size=model.settings.size + 1).report.parts
    with pytest.raises(InputError, match="keeps its size"):
        brickify(np.ones((8, 8, 8), dtype=bool), max_parts=2)


@pytest.mark.parametrize("parts", ["bricks", "plates"])
def test_looks_only_says_so_and_is_a_closed_shell(parts):
    model = brickify(surface(*FIGURE), size=40, looks_only=True, parts=parts)
    assert model.report.safety_factor is None and not model.report.stands_on_table
    assert "Looks only" in model.report.verdict
    filled = colour_grid(model) != ""
    assert ndimage.binary_fill_holes(filled).sum() > 1.3 * filled.sum()
