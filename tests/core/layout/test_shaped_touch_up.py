"""What the brush and the edits do to slopes and their like."""

import numpy as np
import pytest

from resembrick_core import InputError
from resembrick_core.layout import brush, editing
from resembrick_core.model import laid
from resembrick_core.model.catalogue import COLOUR_ROW, COLOURS, PART_ROW, PARTS
from tests.support import bricks

DOWN = np.array([0, 0, -1])
ALL = np.ones(1, dtype=bool)


def filled(parts):
    _, cells, fill = laid.cells(parts)
    return sorted(map(tuple, np.column_stack([cells, fill.round(2)]).tolist()))


def test_a_ray_passes_beside_a_wedge_and_over_a_slope():
    parts = bricks(("plate-4x4", 0, 0, 0), ("wedge-plate-4x2-left", 0, 0, 1))
    assert brush.first_hit(parts, np.array([1.7, 0.5, 9]), DOWN).row == 0
    assert brush.first_hit(parts, np.array([1.7, 3.5, 9]), DOWN).row == 1
    parts = bricks(("slope-45-2x1", 0, 0, 0), ("brick-1x2", 1, 0, 0, 1))
    along = np.array([1, 0, 0])
    assert brush.first_hit(parts, np.array([-5, 0.2, 2.5]), along).row == 1
    assert brush.first_hit(parts, np.array([-5, 0.8, 1]), along).row == 0
    assert brush.first_hit(parts[:1], np.array([-5, 0.2, 2.5]), along) is None


def test_adding_where_a_slope_is_in_the_way_says_so():
    parts = bricks(("slope-45-2x1", 0, 0, 0), ("brick-1x2", 1, 0, 0, 1))
    adding = brush.Brush(action="add", colour=COLOUR_ROW["red"], part=PART_ROW["plate-1x1"])
    stroke = brush.Stroke(parts, np.ones(2, dtype=bool), adding)
    stroke.dab(np.array([-5, 0.2, 2.5]), np.array([1, 0, 0]))
    assert "in the way" in str(stroke.refusal)


@pytest.mark.parametrize("turn", range(4))
def test_one_stud_of_a_wide_slope_is_a_strip_of_it(turn):
    slope = bricks(("slope-45-2x4", 0, 0, 0, turn))
    painting = brush.Brush(action="paint", colour=COLOUR_ROW["blue"], part=0, one_stud=True)
    stroke = brush.Stroke(slope, ALL, painting)
    origin = np.array([1.5, 1.5, 9])
    stroke.dab(origin, DOWN)
    strip = stroke.bricks[stroke.bricks.colour == COLOUR_ROW["blue"]]
    assert filled(stroke.bricks) == filled(slope)
    assert (strip.part.tolist(), strip.cell[0, turn % 2]) == ([PART_ROW["slope-45-2x1"]], 1)
    low, _ = brush.preview(slope, brush.first_hit(slope, origin, DOWN), painting)
    assert np.array_equal(low, laid.claimed_boxes(strip)[1])


@pytest.mark.parametrize("key", ["slope-33-3x4", "curved-slope-4x2", "inverted-slope-45-2x2", "cheese-slope-1x2"])
def test_a_wide_slope_splits_into_two_of_the_same_form(key):
    slope = bricks((key, 0, 0, 0, 1))
    halves, _ = editing.split(slope, ALL)
    assert len(halves) == 2
    assert filled(halves) == filled(slope)


def test_a_wide_slope_takes_a_colour_that_only_narrow_ones_are_made_in():
    colour = next(
        row for row, own in enumerate(COLOURS) if "slope-45-2x1" in own.parts and "slope-45-2x4" not in own.parts
    )
    slope = bricks(("slope-45-2x4", 0, 0, 0))
    painted, _ = editing.recolour(slope, ALL, colour)
    assert filled(painted) == filled(slope)
    assert {PARTS[row].key for row in painted.part} <= COLOURS[colour].parts
    assert (painted.colour == colour).all()


@pytest.mark.parametrize("key", ["slope-45-2x1", "corner-slope-45-2x2", "round-brick-2x2", "wedge-plate-2x2-left"])
def test_other_shaped_parts_are_not_split(key):
    with pytest.raises(InputError, match="cannot be split"):
        editing.split(bricks((key, 0, 0, 0)), ALL)
