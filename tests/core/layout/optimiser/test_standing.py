import numpy as np
import pytest
from scipy import ndimage

from resembrick_core import Settings, brickify
from resembrick_core.colour.scheme import ColourScheme
from resembrick_core.layout.builders import choose_builder
from resembrick_core.layout.links import island_links
from resembrick_core.layout.optimiser.framing import framed
from resembrick_core.layout.optimiser.local_search import LocalSearch
from resembrick_core.layout.optimiser.problem import LayoutProblem
from resembrick_core.layout.optimiser.sheets import back_sheets
from resembrick_core.layout.optimiser.stand import add_rest
from resembrick_core.layout.optimiser.sweep import sweep
from resembrick_core.layout.optimiser.thickening import Thickener
from resembrick_core.layout.placement import EMPTY
from resembrick_core.model.catalogue import CLEAR
from resembrick_core.occupancy.voxels import given_voxels
from resembrick_core.stability.report import check
from tests.support import SHARED, cells, needs_shared


def tree(crown, lean, trunk=2):
    """A crown, so many studs wide and 6 courses high, that lies some studs off the middle of a trunk."""
    grid = np.zeros((crown, crown, 14), dtype=bool)
    middle = (crown - trunk) // 2
    grid[middle - lean : middle - lean + trunk, middle : middle + trunk, :8] = True
    grid[:, :, 8:] = True
    return grid


def laid(grid):
    """The framed shape of some brick-high cells, and a search on its first layout."""
    builder = choose_builder(Settings(), is_grid=True)
    shape, _ = framed(builder.colour(given_voxels(grid, None, 3), ColourScheme.of(Settings())))
    problem = LayoutProblem.of(shape, builder.options.parts, builder.options.pairs, wall=None, weight=1)
    return shape, LocalSearch(problem, sweep(problem))


def assert_stands_with_no_clear_part(model):
    report = check(model.bricks)
    assert report.stands_on_table and report.safety_on_table >= 2
    assert not (model.bricks.colour == CLEAR).any()


def test_a_slight_lean_is_cured_by_ballast_that_does_not_show():
    grid = tree(crown=15, lean=1, trunk=3)
    model = brickify(grid, interior="hollow")
    assert_stands_with_no_clear_part(model)
    assert cells(model).shape == grid.shape and (cells(model)[:, :, :7] == grid[:, :, :7]).all()


def test_a_greater_lean_gets_one_plate_for_a_foot_unless_the_parts_are_the_papers():
    grid = tree(crown=8, lean=2)
    model = brickify(grid)
    assert_stands_with_no_clear_part(model)
    assert model.bricks.extent[model.bricks.cell[:, 2] == 0, 2].tolist() == [1]
    assert brickify(grid, parts="paper").report.stand_parts


def test_a_weak_leg_is_thickened_along_its_length():
    # The feet of this trestle are far out, so its legs bend under the load.
    grid = np.zeros((30, 10, 16), dtype=bool)
    for z in range(10):
        grid[z : z + 2, 4:6, z] = True
    grid[9:21, :, 10:] = True
    grid |= grid[::-1]
    model = brickify(grid)
    assert_stands_with_no_clear_part(model)
    assert cells(model)[:15, :, 1:9].sum(axis=(0, 1)).min() > 4


def test_a_weak_sheet_is_backed_once_by_a_level_layer_and_a_sound_one_is_not():
    table = np.zeros((10, 8, 6), dtype=bool)
    table[:2] = table[-2:] = table[:, :, -1] = True
    shape, search = laid(table)

    legs = shape.filled & (np.indices(shape.filled.shape)[2] < 2)
    assert not back_sheets(search, weak=legs)
    assert back_sheets(search, weak=shape.filled)
    assert not back_sheets(search, weak=shape.filled)
    assert (search.layout.owner != EMPTY).sum(axis=(0, 1))[:6].tolist() == [32, 32, 32, 32, 80, 80]


def test_a_shelf_too_wide_for_one_part_stays_flat_on_both_faces():
    table = np.zeros((26, 18, 9), dtype=bool)
    table[:2] = table[-2:] = table[:, :, 4] = True
    model = brickify(table)
    assert_stands_with_no_clear_part(model)
    between_the_sides = cells(model)[2:-2]
    assert (between_the_sides == between_the_sides[0, 0]).all()
    assert not between_the_sides[:, :, 5:].any()


def test_legs_that_are_widened_towards_each_other_keep_a_gap():
    stool = np.zeros((6, 2, 8), dtype=bool)
    stool[:2] = stool[-2:] = stool[:, :, 6:] = True
    shape, search = laid(stool)
    legs = shape.filled & (np.indices(shape.filled.shape)[2] == 2)
    centre = np.array(shape.filled.shape[:2]) / 2
    thickener = Thickener(search)
    thickener.widen(legs, axis=0, centre=centre, times=1)
    assert thickener.widen(legs, axis=1, centre=centre, times=1)
    assert ndimage.label(search.layout.owner[:, :, :6] != EMPTY)[1] == 2


def test_a_gusset_deepens_an_arm_once_and_does_not_show_from_above():
    gallows = np.zeros((12, 2, 8), dtype=bool)
    gallows[:2] = gallows[:, :, 6:] = True
    shape, search = laid(gallows)
    x, _, z = np.indices(shape.filled.shape)
    root = shape.filled & (x == x[shape.filled].min() + 2)
    thickener = Thickener(search)
    assert thickener.add_gussets(root)
    assert not thickener.add_gussets(root)
    added = (search.layout.owner != EMPTY) & ~shape.filled
    assert set(z[added].tolist()) == {5}
    assert not (added.any(axis=2) & ~shape.filled.any(axis=2)).any()


@pytest.mark.parametrize(("leg_courses", "body_sinks", "posts"), [(3, True, 1), (3, False, 0), (6, True, 0)])
def test_only_a_low_body_that_sinks_gets_a_post_under_its_middle(leg_courses, body_sinks, posts):
    bench = np.zeros((13, 3, leg_courses + 3), dtype=bool)
    bench[0] = bench[-1] = bench[:, :, leg_courses:] = True
    shape, search = laid(bench)
    centre = np.argwhere(shape.filled)[:, :2].mean(axis=0) + 0.5
    sinking = shape.filled * 1.0
    if not body_sinks:
        sinking[int(centre[0]) - 3 :] = 0
    add_rest(search, sinking, centre=centre)
    add_rest(search, sinking, centre=centre)
    assert [(post[0].x + 0.5, post[0].y + 0.5) for post in search.struts] == [tuple(centre)] * posts


def test_an_island_is_tied_along_the_source_though_a_post_would_be_shorter():
    filled = np.zeros((5, 1, 6), dtype=bool)
    filled[:, 0, 0] = filled[0, 0, :] = filled[3, 0, 4] = True
    nearness = np.zeros(filled.shape)
    nearness[1:3, 0, 4] = 1
    ties, clear = island_links(filled, nearness, plates=3)
    assert np.array_equal(ties, nearness > 0) and not clear.any()


@needs_shared
def test_a_garden_chair_needs_no_forest_of_struts():
    model = brickify(next((SHARED / "corpus/assets/monobloc_chair").glob("*.gltf")))
    assert model.report.stand_parts <= 12 and model.report.safety_on_table >= 2
