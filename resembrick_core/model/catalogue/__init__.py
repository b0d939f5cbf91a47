"""The parts, the colours, and which pairs of them are made.

Arrays refer to parts and colours by their row here, and stored models by their `key`. Keys are
permanent; rows are not. `docs/catalogue.md` gives the sources of the two tables.
"""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_lab


@dataclass(frozen=True)
class Part:
    """An upright box. Unturned, its `length` in studs lies along x and its `width` along y."""

    key: str
    name: str
    length: int
    width: int
    plates: int
    has_studs: bool
    grams: float
    ldraw: str
    bricklink: str
    rebrickable: str
    sets: frozenset[str]


@dataclass(frozen=True)
class Colour:
    """A colour. `srgb` runs from 0 to 1; a site's id is None where it is not known."""

    key: str
    name: str
    srgb: tuple[float, ...]
    ldraw: int
    bricklink: int | None
    rebrickable: int | None
    current: bool
    clear: bool
    parts: frozenset[str]


def _rows(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


PARTS = tuple(
    Part(
        key=row["key"],
        name=row["name"],
        length=int(row["length"]),
        width=int(row["width"]),
        plates=int(row["plates"]),
        has_studs=row["studs"] == "yes",
        grams=float(row["grams"]),
        ldraw=row["ldraw"],
        bricklink=row["bricklink"],
        rebrickable=row["rebrickable"],
        sets=frozenset(row["sets"].split()),
    )
    for row in _rows("parts.csv")
)
COLOURS = tuple(
    Colour(
        key=row["key"],
        name=row["name"],
        srgb=tuple(channel / 255 for channel in bytes.fromhex(row["rgb"])),
        ldraw=int(row["ldraw"]),
        bricklink=int(row["bricklink"]) if row["bricklink"] else None,
        rebrickable=int(row["rebrickable"]) if row["rebrickable"] else None,
        current=row["current"] == "yes",
        clear=row["clear"] == "yes",
        parts=frozenset(row["parts"].split()),
    )
    for row in _rows("colours.csv")
)
PART_ROW = {part.key: row for row, part in enumerate(PARTS)}
COLOUR_ROW = {colour.key: row for row, colour in enumerate(COLOURS)}
PLAIN_COLOUR = COLOUR_ROW["light-bluish-grey"]
"""The colour of an input that has none."""
CLEAR = COLOUR_ROW["trans-clear"]
"""The colour of a stand."""
_GREYS = ("black", "dark-bluish-grey", "light-bluish-grey", "white")
_BY_NAME = {re.sub(r"[^a-z]", "", colour.key): row for row, colour in enumerate(COLOURS)}


def find_colour(name: str) -> int | None:
    """The row of a colour's key or name, in any letter case and either spelling of grey."""
    return _BY_NAME.get(re.sub(r"[^a-z]", "", name.lower()).replace("gray", "grey"))


def part_set(name: str) -> list[int]:
    """The rows of a named set of parts."""
    return [row for row, part in enumerate(PARTS) if name in part.sets]


def palette(name: str, parts: tuple[str, ...] = ("brick-1x1",)) -> Array:
    """The rows of a palette's colours. Each has ids to order it by, and is made as the given smallest parts."""
    return np.flatnonzero(
        [
            colour.parts.issuperset(parts)
            and None not in (colour.bricklink, colour.rebrickable)
            and not colour.clear
            and (colour.current or name == "all")
            and (name != "greys" or colour.key in _GREYS)
            for colour in COLOURS
        ]
    )


def palette_lab(rows: Array) -> Array:
    """The CIELAB (n, 3) of (n,) colours."""
    return srgb_to_lab(np.array([COLOURS[row].srgb for row in rows]))
