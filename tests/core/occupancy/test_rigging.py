"""Ropes that are strung across a source are left out, and every other thin thing stays."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from resembrick_core import brickify
from resembrick_core.occupancy.rigging import without_rigging
from resembrick_core.occupancy.skin import lattice_over, sample_skin
from tests.support import box, cells, rod, surface

HAIR = 0.015
BOAT = box((0, 0, 0), (24, 4, 2.4)), rod((12.5, 2.5, 2), (12.5, 2.5, 18), 0.15)
STAYS = [rod((x, 2.5, 2.4), (12.5, 2.5, 16), HAIR) for x in (1, 4, 23)]


def skin_of(*pieces, size=24, plates=3):
    shape = surface(*pieces)
    return sample_skin(shape, lattice_over(shape, size, plates))


def strip(start, end, across):
    start, end = np.array(start), np.array(end)
    return np.array([(start, end, end + across), (start, end + across, start + across)])


@pytest.mark.parametrize(("size", "plates"), [(12, 3), (24, 1), (48, 3)])
def test_tubes_ribbons_and_their_pulleys_go_and_the_mast_stays(size, plates):
    ribbon = strip((20, 1, 2.4), (12.5, 2.5, 12), (0, 2 * HAIR, 0))
    pulley = box((17.6, 2.4, 9.1), (17.9, 2.6, 9.3))
    skin = without_rigging(skin_of(*STAYS, ribbon, pulley, *BOAT, size=size, plates=plates))
    boat = skin_of(*BOAT, size=size, plates=plates)
    assert np.array_equal(skin.triangles[-len(boat.triangles) :], boat.triangles)
    # The flat ends of the ropes may stay, where they lie on the boat.
    assert KDTree(boat.points).query(skin.points)[0].max() < 0.3


KEPT = {
    "an antenna": [rod((3, 2, 2), (5, 2, 12), HAIR)],
    "a stout stay": [rod((1, 2.5, 2.4), (12.5, 2.5, 16), 0.1)],
    "a sail": [strip((13, 2.5, 2.4), (13, 2.5, 14), (6, 0, 0))],
    "a thin board": [box((13, 2.5, 2.4), (20, 2.52, 14))],
    "a lantern's string": [rod((12.5, 2.5, 17), (20, 2.5, 12), HAIR), box((19, 1.5, 10), (21, 3.5, 12))],
    "a figure of wire": [rod((x, 2, 2), (5, 2, 12), HAIR) for x in (2, 8)],
}


@pytest.mark.parametrize("name", KEPT)
def test_what_is_no_rigging_stays(name):
    skin = skin_of(*BOAT, *KEPT[name])
    assert without_rigging(skin) is skin


def test_strings_stay_where_they_are_most_of_the_source():
    frame = rod((0, 0, 0), (24, 0, 0), 0.2), rod((0, 0, 0), (0, 0, 24), 0.2)
    skin = skin_of(*frame, *(rod((x, 0, 0), (0, 0, 25 - x), HAIR) for x in range(1, 25)))
    assert without_rigging(skin) is skin


def test_the_model_has_neither_the_ropes_nor_their_colour_and_says_so():
    red_stays = [(stay, (1, 0, 0)) for stay in STAYS]
    rigged = brickify(surface(*red_stays, *BOAT), looks_only=True)
    bare = brickify(surface(*BOAT), looks_only=True)
    assert np.array_equal(cells(rigged), cells(bare))
    assert set(rigged.bricks.colour) == set(bare.bricks.colour)
    assert ["ropes" in warning for warning in rigged.report.warnings] == [True]
    assert not bare.report.warnings
