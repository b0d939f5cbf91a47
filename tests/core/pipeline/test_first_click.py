"""The automatic size, the turn for a boxy source, and the colour for a source that has none."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from resembrick_core import Settings, SettingsError, brickify, load, load_preset
from resembrick_core.cli import main
from resembrick_core.geometry.surface.alignment import helpful_turn
from resembrick_core.occupancy.hinting.fit import Hinter
from resembrick_core.pipeline.animation import brickify_frames
from resembrick_core.pipeline.auto_size import at_auto_size, auto_size
from tests.support import BLUE, RED, WHITE, ball, box, colour_keys, rod, surface

SLAB = box((0, 0, 0), (1, 0.25, 0.6))


def size_of(*pieces, plates=1):
    return auto_size(Hinter(surface(*pieces)), plates)


def test_smaller_markings_and_thinner_limbs_take_a_larger_size():
    def eyes(width):
        return [(box((x, -0.001, 0.3), (x + width, 0.01, 0.3 + width)), BLUE) for x in (0.25, 0.6)]

    def legs(radius):
        return [rod((x, 0.12, -0.3), (x, 0.12, 0), radius) for x in (0.2, 0.8)]

    plain = size_of((SLAB, WHITE))
    assert plain <= 20
    assert plain < size_of((SLAB, WHITE), *eyes(0.05)) < size_of((SLAB, WHITE), *eyes(0.03))
    assert size_of(SLAB, *legs(0.06)) < size_of(SLAB, *legs(0.02))
    assert size_of((SLAB, WHITE), *eyes(0.005)) == plain, "what no size can show is given up"


def test_the_budget_holds_back_a_bulky_source():
    whisker = rod((0, 0, 0), (0.9, 0.9, 0.9), 0.035)
    bulky = [ball(), whisker, -whisker, whisker * (1, -1, 1), whisker * (-1, 1, 1)]
    assert size_of(*bulky) <= 32


def test_a_size_that_fits_exactly_is_preferred():
    steps = [box((0, 0, 0), (18, 7, 2.4)), box((0, 0, 2.4), (11, 7, 6))]
    assert size_of(*steps) == 18


def test_a_voxel_model_gets_true_cubes_in_plates():
    cubes = [box((x, 0, 0), (x + 1, 2 + x % 2, 1 + x % 5)) for x in range(11)]
    assert size_of(*cubes) == 22


def test_a_model_with_far_too_many_parts_is_made_again_smaller():
    model = brickify(surface(SLAB), size=4, effort="draft")
    sizes = []

    def make(size):
        sizes.append(size)
        return replace(model, report=replace(model.report, parts=10 * size**2))

    assert at_auto_size(Hinter(surface(SLAB)), 3, make).report.parts <= 1500
    assert len(sizes) == 2


def test_the_command_stores_and_says_the_size(tmp_path, capsys):
    lines = [f"v {x} {y} {z}" for x, y, z in SLAB.reshape(-1, 3)] + [f"f {n} {n + 1} {n + 2}" for n in range(1, 36, 3)]
    (tmp_path / "slab.obj").write_text("\n".join(lines))
    for flags, colour in ((["--preset", "first-click"], "tan"), (["--size", "auto"], "light-bluish-grey")):
        assert main(["convert", str(tmp_path / "slab.obj"), "--out", str(tmp_path), "--looks-only", *flags]) == 0
        model = load(tmp_path / "slab.json")
        assert model.report.chosen_size == model.settings.size == model.report.size_mm[0] / 8
        assert f"size {model.settings.size}," in capsys.readouterr().out
        assert colour_keys(model) == {colour}
    with pytest.raises(SettingsError, match="2 to 256, or auto"):
        Settings(size="large")


def test_grids_and_frames_store_a_number_too():
    first = load_preset("first-click")
    grid = brickify(np.ones((5, 2, 2), dtype=bool), first, looks_only=True)
    (frame,) = brickify_frames(lambda _: surface(SLAB), 1, first)
    assert (grid.settings.size, frame.settings.size) == (5, size_of(SLAB))
    assert colour_keys(grid) == colour_keys(frame) == {"tan"}


def test_a_source_with_any_colour_keeps_its_grey():
    source = surface(SLAB, (box((0, 0, 0.6), (1, 0.25, 0.9)), RED))
    assert colour_keys(brickify(source, size=8, plain_colour="tan", looks_only=True)) == {"light-bluish-grey", "red"}


def test_only_a_boxy_source_that_stands_askew_is_turned():
    def turned(source, degrees):
        return source.moved(Rotation.from_euler("z", degrees, degrees=True).as_matrix())

    truck = surface(box((0, 0, 0), (3, 1, 1)), box((0, 0, 1), (1, 1, 1.7)), ball(0.3, (2, 0.5, 1)))
    askew = turned(truck, 23.4)
    assert Hinter(askew.moved(helpful_turn(askew))).fit(20, 3)[1].fitted == (0, 1, 2)
    assert helpful_turn(truck) is None
    assert helpful_turn(turned(surface(ball() * (1, 0.5, 0.4)), 23.4)) is None
    assert helpful_turn(turned(surface(box((-1, -1, 0), (1, 1, 1))), 45)) is None
