import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from resembrick_core import Settings
from resembrick_core.layout import brush, editing
from resembrick_core.model.catalogue import COLOUR_ROW, PART_ROW, PARTS
from resembrick_core.model.laid import claimed_boxes
from resembrick_core.stability.structure import Structure
from tests.support import bricks

YELLOW = COLOUR_ROW["yellow"]


def test_a_ray_meets_the_nearest_part_in_front_of_it():
    two, down = bricks(("brick-2x2", 0, 0, 0), ("brick-2x2", 0, 0, 3)), np.array([0, 0, -1])
    hit = brush.first_hit(two, np.array([1.5, 0.5, 20]), down)
    assert (hit.row, hit.cell.tolist(), hit.normal.tolist()) == (1, [1, 0, 5], [0, 0, 1])
    assert brush.first_hit(two, np.array([5, 1, 20]), down) is None
    assert brush.first_hit(two, np.array([1, 1, -1]), down) is None


@given(st.sampled_from([part.key for part in PARTS]), st.integers(0, 2**32 - 1))
def test_an_added_part_touches_the_face_and_overlaps_nothing(key, seed):
    laid = bricks(("brick-2x4", 0, 0, 0), ("brick-2x2", 0, 0, 3))
    origin = np.random.default_rng(seed).normal(size=3) * 100
    direction = np.array([1, 1, 2]) - origin
    adding = brush.Brush(action="add", colour=YELLOW, part=PART_ROW[key], only_made=False)
    stroke, hit = brush.Stroke(laid, np.ones(2, dtype=bool), adding), brush.first_hit(laid, origin, direction)
    stroke.dab(origin, direction)
    if stroke.refusal is None:
        assert brush.covering(stroke.bricks, hit.cell + hit.normal)[-1] and not Structure.of(stroke.bricks).overlaps
        assert (brush.preview(laid, hit, adding)[0] == claimed_boxes(stroke.bricks[-1:])[1]).all()


def test_a_ray_passes_through_the_notch_of_a_corner_part():
    laid = bricks(("plate-2x2", 0, 0, 0), ("corner-brick-2x2", 0, 0, 1))
    assert brush.first_hit(laid, np.array([1.5, 0.5, 20]), np.array([0, 0, -1])).row == 0


def test_a_mirrored_stroke_adds_the_twin():
    left = PART_ROW["wedge-plate-2x2-left"]
    adding = brush.Brush(action="add", colour=YELLOW, part=left, mirror=brush.Mirror(0, 8))
    stroke = brush.Stroke(bricks(("plate-2x8", 0, 0, 0)), np.ones(1, dtype=bool), adding)
    stroke.dab(np.array([1.5, 0.5, 20]), np.array([0, 0, -1]))
    assert stroke.bricks.part[1:].tolist() == [left, PART_ROW["wedge-plate-2x2-right"]]


def test_the_mirror_is_the_bodys_and_not_the_middle_of_the_bounds():
    body = [("brick-2x4", 0, 0, 3 * z) for z in range(4)]
    assert brush.best_mirror(bricks(*body, ("brick-1x6", 3, 0, 12)), 0) == brush.Mirror(0, 4)


def test_swaps_add_up_and_swapping_back_leaves_the_first_colour():
    swapped = editing.with_swap(editing.with_swap(Settings(), "red", "blue"), "blue", "tan")
    assert dict(swapped.swap_colours) == {"red": "tan", "blue": "tan"}
    assert "red" not in dict(editing.with_swap(swapped, "tan", "red").swap_colours)
