import numpy as np

from resembrick_core.base.colour_spaces import ciede2000
from resembrick_core.colour.quantise import quantise
from resembrick_core.colour.salience import isolation, rarity

LAB = np.array([(50, 60, 40), (52, 58, 40), (30, 10, -60), (90, 0, 80)], dtype=float)
WALL = np.argwhere(np.ones((40, 1, 40)))


def choose(wanted, most=None):
    return quantise(WALL, ciede2000(LAB[wanted.ravel(), None], LAB), LAB, most).reshape(40, 40)


def test_the_rarer_of_two_alike_colours_is_folded_into_the_other():
    wanted = np.zeros((40, 40), dtype=int)
    wanted[:10] = 1
    assert (choose(wanted) == 0).all()


def test_a_rare_colour_stays_as_a_patch_and_goes_as_noise():
    wanted = np.zeros((40, 40), dtype=int)
    wanted[5:7, 5:8] = 2
    wanted[20, 2:32:5] = 3
    chosen = choose(wanted)
    assert (chosen[5:7, 5:8] == 2).all()
    assert 3 not in chosen


def test_a_limit_drops_the_colour_that_is_missed_least():
    wanted = np.zeros((40, 40), dtype=int)
    wanted[:15], wanted[-2:] = 2, 3
    assert set(choose(wanted, most=2).ravel()) == {0, 2}


def test_a_lone_cell_is_isolated_and_rare():
    colours = np.zeros((5, 1, 5), dtype=np.int8)
    colours[2, 0, 2] = 1
    assert isolation(colours, np.array([(2, 0, 2), (0, 0, 0)])).tolist() == [1, 0]
    assert rarity(colours.ravel())[[12, 0]].tolist() == [25, 25 / 24]
