import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from resembrick_core import brickify
from resembrick_core.model.catalogue import COLOURS, PARTS, part_set
from tests.support import BLUE, RED, WHITE, YELLOW, ball, box, cells, colour_grid, colour_keys, surface


def draft(source, **changes):
    return brickify(source, effort="draft", **changes)


@given(st.integers(0, 10_000), st.sampled_from(["bricks", "paper"]))
def test_any_blob_is_covered_with_no_overlap_and_nothing_floating(seed, parts):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(10, 9, 6)), 1.2)
    grid = noise > np.median(noise)
    model = draft(grid, parts=parts)
    report = model.report
    assert (report.overlaps, report.floating) == (0, 0)
    assert cells(model).sum() == grid.sum() + report.cells_added - report.cells_removed
    assert bool(report.cells_removed) == bool(report.warnings)
    assert set(model.bricks.part) <= {*part_set(parts), *part_set(f"merged-{parts}")}


def test_a_block_is_laid_as_given_in_one_piece_of_large_bricks():
    model = draft(np.ones((12, 8, 4), dtype=bool))
    assert cells(model).all()
    assert model.report.stands_on_table
    assert model.report.parts <= 40


def test_an_overhang_is_joined_without_changing_the_shape():
    grid = np.zeros((13, 2, 4), dtype=bool)
    grid[:3], grid[:, :, 2:] = True, True
    model = draft(grid)
    assert model.report.pieces == 1
    assert np.array_equal(cells(model), grid)


def test_a_single_layer_is_capped_since_it_has_no_studs_to_share():
    report = draft(np.ones((12, 2, 1), dtype=bool)).report
    assert report.pieces == 1
    assert report.repairs.get("cap") and report.cells_added


def test_a_far_crumb_is_removed_and_reported():
    grid = np.zeros((20, 8, 12), dtype=bool)
    grid[:8, :, :6] = grid[19, 7, 11] = True
    report = draft(grid).report
    assert (report.cells_removed, report.repairs["removal"]) == (1, 1)
    assert "1 cell" in report.warnings[0]


def test_colour_regions_stay_where_they_are():
    halves = (box((0, 0, 0), (8, 8, 4.8)), RED), (box((0, 0, 4.8), (8, 8, 9.6)), BLUE)
    grid = colour_grid(draft(surface(*halves), size=10))
    assert (grid[0, :, :9] == "red").all()
    assert (grid[0, :, -9:] == "blue").all()


def test_only_pairs_that_exist_are_used_and_the_limit_holds():
    rng = np.random.default_rng(1)
    beads = [(ball(1, (1.2 * index, 0, 0)), tuple(rng.random(3) ** 2)) for index in range(12)]
    model = draft(surface(*beads), size=48)
    for part, colour in zip(model.bricks.part, model.bricks.colour, strict=True):
        assert COLOURS[colour].current and PARTS[part].key in COLOURS[colour].parts
    assert model.report.colours > 5
    assert draft(surface(*beads), size=48, colours=3).report.colours == 3


def test_a_small_eye_survives_on_a_plain_face():
    face = (box((0, 0, 0), (12, 4, 12)), WHITE), (box((4, -0.01, 4.8), (6, 1, 7.2)), BLUE)
    assert "blue" in colour_keys(draft(surface(*face), size=12))


def test_colours_hidden_inside_the_object_do_not_show():
    assert colour_keys(draft(surface((ball(1), YELLOW), (ball(0.8), BLUE)), size=12)) == {"yellow"}
