"""Models laid by rule, to try every part that is no box wherever a part goes."""

import itertools

import numpy as np

from resembrick_core import BrickModel, Settings
from resembrick_core.model.catalogue import COLOUR_ROW, COLOURS, PART_ROW, PARTS
from resembrick_core.model.catalogue.shapes import IS_BOX, TURNS, UP, shape_of
from resembrick_core.model.result import Bricks
from resembrick_core.stability.report import check
from resembrick_core.stability.structure import Structure
from tests.support import bricks

SHAPED = [PARTS[row].key for row in np.flatnonzero(~IS_BOX)]
BOXES = ("brick-1x4", "plate-1x2", "plate-1x4", "plate-2x2", "plate-2x4")
# Studs along the side of the square that holds one part's four turns.
_PLOT = 10
_LIKED = ("red", "yellow", "medium-azure", "lime", "orange", "tan", "blue", "white", "dark-bluish-grey", "black")


def every_turn(keys):
    """Each part in its four turns, loose, with its corner at a multiple of 6 studs."""
    return bricks(
        *(
            (key, 6 * (row % 20), 30 * (row // 20) + 6 * turn, 0, turn)
            for row, key in enumerate(keys)
            for turn in range(4)
        )
    )


def sampler(keys=SHAPED, across=10):
    """Each part in its four turns, on a bonded floor. Plates fill the steps under it, and one is on a stud of it."""
    rows = []
    for number, (key, turn) in enumerate(itertools.product(keys, range(TURNS))):
        plot = number // TURNS
        corner = np.array([plot % across * _PLOT + turn % 2 * 5, plot // across * _PLOT + turn // 2 * 5, 2])
        shape = shape_of(PART_ROW[key], turn)
        liked = (name for name in np.roll(_LIKED, -plot) if key in COLOURS[COLOUR_ROW[name]].easy_parts)
        rows.append((key, corner, turn, next(liked)))
        for x, y, steps in shape.sockets.cell.tolist():
            rows += [("plate-1x1", corner + np.array([x, y, z]), 0, "black") for z in range(steps)]
        rows += [("plate-1x1", corner + stud + UP, 0, "white") for stud in shape.studs.cell[:1]]

    size = np.array([min(across, len(keys)), -(-len(keys) // across)]) * _PLOT
    for z, offset in ((0, 4), (1, 0)):
        squares = itertools.product(*(range(-offset, side, 8) for side in size))
        rows += [("plate-8x8", np.array([x, y, z]), 0, "light-bluish-grey") for x, y in squares]
    part, cell, turn, colour = map(np.array, zip(*rows, strict=True))
    part, colour = np.array([PART_ROW[key] for key in part]), np.array([COLOUR_ROW[key] for key in colour])
    return Bricks.by_layer(part, cell - cell.min(axis=0), turn, colour)


def jumble(seed, keys=(*SHAPED, *BOXES * 20)):
    """The largest piece among parts that are put at random, wherever there is room, in a small box."""
    random = np.random.default_rng(seed)
    is_taken = np.zeros((12, 12, 24), dtype=bool)
    rows = []
    for _ in range(2500):
        key, turn, corner = keys[random.integers(len(keys))], random.integers(TURNS), random.integers((8, 8, 14))
        cells = shape_of(PART_ROW[key], turn).cells
        room = is_taken[tuple(map(slice, corner, corner + cells.shape))]
        if not room[cells].any():
            room |= cells
            rows.append((key, *corner, turn))
    parts = bricks(*rows)
    piece = Structure.of(parts).piece
    parts = parts[piece == np.bincount(piece).argmax()]
    return Bricks.by_layer(parts.part, parts.cell - parts.cell.min(axis=0), parts.turn, parts.colour)


def as_model(parts, **settings):
    """A model of some parts, with no force balance."""
    return BrickModel(name="Parts", bricks=parts, report=check(parts, looks_only=True), settings=Settings(**settings))
