from functools import partial

import numpy as np
import pytest

from resembrick_core.model import laid
from resembrick_core.research.cell_surface import is_within_parts, parts_surface
from resembrick_core.research.evaluation.metrics import _sample_unburied
from tests.sampler import jumble
from tests.support import bricks


def test_the_solid_of_a_model_has_the_volume_of_its_forms():
    parts, corner = jumble(0), np.array([3, -2, 0.5])
    size = (parts.cell + parts.extent).max(axis=0)
    points = corner + np.random.default_rng(0).random((100_000, 3)) * size * (1, 1, 0.4)
    volume = is_within_parts(parts, corner, points).mean() * size.prod()
    assert volume == pytest.approx(laid.cells(parts)[2].sum(), rel=0.02)


def test_faces_between_a_slope_and_its_neighbours_are_not_measured():
    parts = bricks(("plate-2x2", 0, 0, 0), ("slope-45-2x1", 0, 0, 1), ("slope-45-2x1", 1, 0, 1))
    corner = np.zeros(3)
    points, normals = _sample_unburied(parts_surface(parts, corner), partial(is_within_parts, parts, corner))
    assert not np.isclose(points[:, 0], 1).any() and not np.isclose(points[:, 2], 0.4).any()
    assert np.isclose(normals[:, 2], 0.5**0.5).any()
