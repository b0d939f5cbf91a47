import numpy as np
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from resembrick_core import brickify
from resembrick_core.base.arrays import connected_components
from resembrick_core.layout.optimiser import attempt
from resembrick_core.layout.optimiser.swivels import Joints, find_swivels
from tests.support import surface


@given(st.integers(0, 1000))
def test_a_swivel_is_a_single_stud_without_which_there_is_another_piece(seed):
    random = np.random.default_rng(seed)
    count = 10
    pairs = np.unique(np.sort(random.integers(count, size=(12, 2))), axis=0)
    lower, upper = pairs[pairs[:, 0] != pairs[:, 1]].T
    studs = random.choice([1, 1, 2], len(lower))

    def pieces(kept):
        return len(np.unique(connected_components(lower[kept], upper[kept], count)))

    joints = np.arange(len(lower))
    bridges = [j for j in joints if studs[j] == 1 and pieces(joints != j) > pieces(joints)]
    found = find_swivels(Joints(lower, upper, studs), area=np.full(count, 2), layer=np.zeros(count, int), course=1)
    assert sorted(found.ends.tolist()) == [[lower[j], upper[j]] for j in bridges]
    for swivel, ends in enumerate(found.ends):
        assert found.is_beyond(ends)[:, swivel].sum() == 1


def test_pinning_takes_most_swivels_out_of_a_thin_wall(monkeypatch):
    counts = []
    pin = attempt.pin_swivels

    def counted(search, weight):
        counts.append(len(search.swivels()))
        pin(search, weight)
        counts.append(len(search.swivels()))

    monkeypatch.setattr(attempt, "pin_swivels", counted)
    bowl = trimesh.creation.revolve([(0, 0), (0.4, 0), (1, 0.8), (0.97, 0.8), (0.38, 0.03), (0, 0.03)], sections=32)
    assert brickify(surface(np.array(bowl.triangles)), size=16).report.pieces == 1
    before, after = counts
    assert before >= 4
    assert after <= before / 2
