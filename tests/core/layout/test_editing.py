import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resembrick_core import InputError
from resembrick_core.layout import editing
from resembrick_core.model.catalogue import COLOUR_ROW, COLOURS, PART_ROW, PARTS
from resembrick_core.model.catalogue.shapes import IS_BOX
from tests.support import bricks

BOXES = [PARTS[row] for row in np.flatnonzero(IS_BOX)]
EASY = COLOURS[bricks(("brick-1x1", 0, 0, 0, 0)).colour[0]].easy_parts


def keys(laid):
    return sorted(PARTS[row].key for row in laid.part)


@given(st.sampled_from([part.key for part in BOXES if part.length > 1 and part.key in EASY]), st.integers(0, 1))
def test_a_split_keeps_the_cells_and_a_merge_undoes_it(key, turn):
    whole = bricks((key, 3, 2, 1, turn))
    halves, chosen = editing.split(whole, np.array([True]))
    assert len(halves) > 1 and halves.extent.prod(axis=1).sum() == whole.extent.prod()
    merged, _ = editing.merge(halves, chosen)
    assert (keys(merged), merged.cell.tolist(), merged.extent.tolist()) == ([key], [[3, 2, 1]], whole.extent.tolist())


def test_three_plates_merge_into_a_brick_and_parts_apart_do_not_merge():
    assert keys(editing.merge(bricks(*(("plate-1x2", 0, 0, z) for z in range(3))), np.ones(3, bool))[0]) == [
        "brick-1x2"
    ]
    with pytest.raises(InputError, match="no fewer"):
        editing.merge(bricks(("brick-1x1", 0, 0, 0), ("brick-1x1", 2, 0, 0)), np.ones(2, bool))


def test_recolouring_lays_a_part_again_if_it_is_not_made_in_the_colour():
    laid, _ = editing.recolour(bricks(("brick-2x8", 0, 0, 0)), np.array([True]), COLOUR_ROW["dark-brown"])
    assert laid.extent.prod(axis=1).sum() == 48
    assert set(keys(laid)) <= COLOURS[COLOUR_ROW["dark-brown"]].parts


def test_a_part_is_added_in_the_first_free_place():
    one, part = bricks(("brick-2x2", 0, 0, 0)), PART_ROW["brick-1x1"]
    assert editing.add(one, part, 0, np.array([(1, 1, 2), (1, 1, 3)]), 0)[0].cell[-1].tolist() == [1, 1, 3]
    with pytest.raises(InputError, match="in the way"):
        editing.add(one, part, 0, np.array([(1, 1, 2)]), 0)


@pytest.mark.parametrize("key", ["corner-brick-2x2", "corner-plate-3x3", "corner-plate-4x4"])
@pytest.mark.parametrize("turn", range(4))
def test_a_corner_part_splits_into_boxes_that_merge_into_it(key, turn):
    whole = bricks((key, 3, 2, 1, turn, "black"))
    halves, chosen = editing.split(whole, np.array([True]))
    assert IS_BOX[halves.part].all() and editing.merge(halves, chosen)[0].same_as(whole)


def test_a_slope_is_never_laid_again_as_boxes():
    slope, chosen = bricks(("corner-slope-33-3x3", 0, 0, 0)), np.array([True])
    for edit in (editing.split, editing.merge, lambda *both: editing.recolour(*both, COLOUR_ROW["coral"])):
        with pytest.raises(InputError):
            edit(slope, chosen)
