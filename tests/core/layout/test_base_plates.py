import numpy as np
import pytest

from resembrick_core import Settings, SettingsError, brickify
from resembrick_core.layout.base_plates import base_under
from resembrick_core.layout.editing import single
from resembrick_core.model.catalogue import COLOUR_ROW, PART_ROW
from resembrick_core.model.result import Bricks
from resembrick_core.model.stock import pairs_for
from resembrick_core.pipeline.checking import rechecked
from resembrick_core.stability.structure import Structure
from tests.support import RED, box, colour_grid, surface


@pytest.mark.parametrize("size", [(2, 2), (5, 19), (13, 13), (20, 20), (27, 9), (26, 30), (32, 32)])
def test_a_base_is_one_piece_of_at_most_twenty_plates_under_every_foot(size):
    corners = [np.zeros(3, dtype=int), np.array([size[0] - 1, size[1] - 1, 0])]
    feet = Bricks.joined(*(single(PART_ROW["brick-1x1"], corner, 0, 0) for corner in corners))
    base = base_under(feet, COLOUR_ROW["black"], pairs_for(Settings()))
    assert len(base) <= 20 and base.in_base().all()
    assert Structure.of(base).piece.max() == Structure.of(Bricks.joined(base, feet)).piece.max() == 0


@pytest.mark.parametrize(
    ("changes", "colour"),
    [
        ({}, "black"),
        ({"base_colour": "Red", "parts": "plates"}, "red"),
        ({"base_colour": "tan", "parts": "paper"}, "tan"),
    ],
)
def test_a_base_takes_the_place_of_the_ground_and_counts_as_the_stand(changes, colour):
    model = brickify(surface((box((0, 0, 0), (4, 4, 4.8)), RED)), size=5, stand="base", **changes)
    assert set(colour_grid(model)[:, :, :2].ravel()) == {colour}
    assert model.origin[2] == pytest.approx(-0.8 * model.stud)
    plates = int((model.bricks.cell[:, 2] < 2).sum())
    for report in (model.report, rechecked(model).report):
        assert (report.stand_parts, report.base_parts, report.colours) == (plates, plates, 1)
        assert report.verdict == f"Holds, and stands on a table, on a base of {plates} plates"


def test_a_colour_without_plates_is_refused():
    with pytest.raises(SettingsError, match="choose another base colour"):
        brickify(np.ones((2, 2, 2), dtype=bool), stand="base", base_colour="salmon")
