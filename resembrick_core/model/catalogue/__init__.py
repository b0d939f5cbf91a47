"""The parts, the colours, and which pairs of them are made.

Arrays refer to parts and colours by their row here, and stored models by their `key`. Keys are
permanent; rows are not. `docs/catalogue.md` gives the sources of the three tables.
"""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from ...base.colour_spaces import srgb_to_lab

TIERS = ("common", "recent", "old")
"""How readily a pair of part and colour is bought. An `old` one has been in no recent set."""


@dataclass(frozen=True)
class Part:
    """A part, whose shape `shapes` gives. Unturned, its `length` in studs lies along x and its `width` along y."""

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
    in_clear: str
    """The id, at all three sites, of the mould that takes this one's place in transparent colours; or empty."""
    sets: frozenset[str]

    def number(self, site: str, colour: "Colour") -> str:
        """The part's id in a colour, at "ldraw", "bricklink" or "rebrickable"."""
        if colour.clear and self.in_clear:
            return self.in_clear
        return str(getattr(self, site))


@dataclass(frozen=True)
class Colour:
    """A colour. `srgb` runs from 0 to 1; a site's id is None where it is not known.

    `parts` has the keys of all the parts that have been made in it, and `easy_parts` of those that are not `old`.
    """

    key: str
    name: str
    srgb: tuple[float, ...]
    ldraw: int
    bricklink: int | None
    rebrickable: int | None
    current: bool
    clear: bool
    parts: frozenset[str]
    easy_parts: frozenset[str]


def _rows(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _parts_by_colour(tiers: tuple[str, ...]) -> defaultdict[str, set[str]]:
    """The keys of the parts that are made in each colour, in any of some tiers."""
    parts = defaultdict(set)
    for row in _rows("pairs.csv"):
        for tier in tiers:
            for colour in row[tier].split():
                parts[colour].add(row["part"])
    return parts


_MADE = _parts_by_colour(TIERS)
_EASY = _parts_by_colour(("common", "recent"))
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
        in_clear=row["in_clear"],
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
        parts=frozenset(_MADE[row["key"]]),
        easy_parts=frozenset(_EASY[row["key"]]),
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
    """The rows of a palette's colours. Each has ids to order it by, and is made as the given smallest parts.

    In every palette but `all`, those parts are also easy to buy.
    """
    return np.flatnonzero(
        [
            (colour.parts if name == "all" else colour.easy_parts).issuperset(parts)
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
