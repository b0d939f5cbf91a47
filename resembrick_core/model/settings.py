"""Everything that a user can choose, checked once for the panel, the command line and Python alike."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..base.errors import SettingsError

MIN_SIZE = 2
MAX_SIZE = 256
PART_SETS = ("bricks", "paper", "plates")
PALETTES = ("current", "all", "greys")
EFFORTS = ("draft", "standard", "thorough")
INTERIORS = ("auto", "hollow", "solid")
STANDS = ("auto", "none", "base")
MAX_WALL = 16
SELECTORS = ("auto", "coverage", "sdf", "top-k", "dilate", "6-separating", "26-separating", "tsdf", "oracle", "network")
UP_AXES = ("x", "y", "z", "-x", "-y", "-z")
PAPERS = ("a4", "letter")
EXPORTS = {
    "ldr": ".ldr", "json": ".json", "pdf": ".pdf", "html": ".html", "bricklink": ".xml", "rebrickable": ".csv",
    "blend": ".blend", "glb": ".glb", "png": ".png",
}  # fmt: skip
SOLVERS = ("highs", "gurobi")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to brickify. Names of choices are taken in any letter case.

    Attributes:
        size: The model's longest side in stud widths (8 mm).
        parts: The set of parts to build with.
        colours: The most colours to use; None lets the object decide.
        palette: `current` colours, `all` solid ones that bricks were ever made in, or `greys`.
        only_colours: Names of colours, to choose from these alone.
        lock_colours: Names of colours that stay in the palette whatever the limit.
        swap_colours: Pairs of names: wherever the first would be chosen, the second is used.
        exposure: Stops by which to brighten the source, from -4 to 4.
        saturation: A factor on the source's saturation, from 0 to 3.
        glass: Whether glass becomes transparent colours.
        inventory: A Rebrickable CSV or BrickLink XML file of the parts to keep to.
        effort: How far the pipeline runs.
        detail: From 0, the fewest parts, to 1, the closest look.
        interior: `hollow`, `solid`, or `auto`, which hollows a mesh at any effort above draft.
        wall: The least thickness of a hollow model's wall, in studs.
        stand: Clear parts where they are needed (`auto`), `none`, or a `base` as well.
        tiles: Whether to finish exposed tops smooth.
        align: Whether to turn the mesh so that its flat sides follow the grid.
        max_parts: A budget of parts, which then decides the size.
        looks_only: Whether to skip physics, and which pairs of part and colour exist.
        selector: How the cells along the surface are chosen; `auto` takes the best for the effort.
        density: The share of the surface band to fill, 0 to 1; None chooses what looks closest.
        up: The file's axis that points up; None follows the format's custom.
        solver: The solver of the stability programme.
    """

    size: int = 24
    parts: str = "bricks"
    colours: int | None = None
    palette: str = "current"
    only_colours: tuple[str, ...] = ()
    lock_colours: tuple[str, ...] = ()
    swap_colours: tuple[tuple[str, str], ...] = ()
    exposure: float = 0.0
    saturation: float = 1.0
    glass: bool = False
    inventory: str | None = None
    effort: str = "standard"
    detail: float = 0.5
    interior: str = "auto"
    wall: int = 1
    stand: str = "auto"
    tiles: bool = False
    align: bool = False
    max_parts: int | None = None
    looks_only: bool = False
    selector: str = "auto"
    density: float | None = None
    up: str | None = None
    solver: str = "highs"

    def __post_init__(self) -> None:
        self._check_whole("size", MIN_SIZE, MAX_SIZE, f"a whole number of studs from {MIN_SIZE} to {MAX_SIZE}")
        self._check_choice("parts", PART_SETS)
        self._check_choice("palette", PALETTES)
        self._check_choice("effort", EFFORTS)
        self._check_choice("selector", SELECTORS)
        self._check_choice("solver", SOLVERS)
        if self.up is not None:
            self._check_choice("up", UP_AXES)
        self._check_choice("interior", INTERIORS)
        self._check_choice("stand", STANDS)
        self._check_whole("wall", 1, MAX_WALL, f"a whole number of studs from 1 to {MAX_WALL}")
        self._check_number("detail", 0, 1)
        self._check_number("exposure", -4, 4)
        self._check_number("saturation", 0, 3)
        self._check_colours()
        if self.inventory is not None:
            object.__setattr__(self, "inventory", os.fspath(self.inventory))
        for name in ("colours", "max_parts"):
            if getattr(self, name) is not None:
                self._check_whole(name, 1, float("inf"), "a whole number, 1 or more")
        if self.density is not None:
            self._check_number("density", 0, 1)
        for name in ("glass", "tiles", "align", "looks_only"):
            if getattr(self, name) not in (False, True):
                raise SettingsError(f"{name} is {getattr(self, name)!r}; give True or False")
            object.__setattr__(self, name, bool(getattr(self, name)))

    def _check_colours(self) -> None:
        for name in ("only_colours", "lock_colours"):
            object.__setattr__(self, name, tuple(dict.fromkeys(map(_colour_key, _items(getattr(self, name))))))
        swaps = self.swap_colours.items() if isinstance(self.swap_colours, Mapping) else _items(self.swap_colours)
        pairs = [swap.split("=") if isinstance(swap, str) else swap for swap in swaps]
        if any(len(pair) != 2 for pair in pairs):
            raise SettingsError(f"swap_colours is {self.swap_colours!r}; give pairs such as red=blue")
        object.__setattr__(self, "swap_colours", tuple((_colour_key(old), _colour_key(new)) for old, new in pairs))
        if isinstance(self.colours, int) and 0 < self.colours < len(self.lock_colours):
            raise SettingsError(
                f"more colours are locked than the {self.colours} allowed; raise the limit or unlock some"
            )

    def _check_number(self, name: str, low: float, high: float) -> None:
        value = getattr(self, name)
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise SettingsError(f"{name} is {value!r}; give a number from {low} to {high}")
        object.__setattr__(self, name, float(value))

    def _check_whole(self, name: str, low: float, high: float, wanted: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
            raise SettingsError(f"{name} is {value!r}; give {wanted}")
        object.__setattr__(self, name, int(value))

    def _check_choice(self, name: str, choices: tuple[str, ...]) -> None:
        value = getattr(self, name)
        choice = str(value).strip().lower().removeprefix("+")
        if choice not in choices:
            raise SettingsError(f"{name} is {value!r}; choose from {', '.join(choices)}")
        object.__setattr__(self, name, choice)


def _items(value: Any) -> list[Any]:
    """The items of a sequence, or of text with commas or semicolons between them."""
    return [item for item in re.split("[,;]", value) if item.strip()] if isinstance(value, str) else list(value or ())


def _colour_key(name: str) -> str:
    # Imported late, so that `--help` does not wait for numpy.
    from .catalogue import COLOUR_ROW, COLOURS, find_colour

    row = find_colour(str(name))
    if row is None:
        near = difflib.get_close_matches(str(name).strip().lower(), COLOUR_ROW, 1)
        cure = f"try {near[0]}" if near else "give a brick colour's name, such as red, dark-blue or light-bluish-grey"
        raise SettingsError(f"no colour is called {name!r}; {cure}")
    return COLOURS[row].key
