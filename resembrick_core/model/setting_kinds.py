"""The kinds of value that a setting can have. Each kind checks a value, and says in words what it accepts."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Final, NamedTuple

from ..base.errors import SettingsError

AUTO: Final = "auto"
"""Stands for a number that ResemBrick chooses."""


@dataclass(frozen=True, kw_only=True)
class Whole:
    """A whole number from `low` to `high`.

    Attributes:
        unit: What is counted, in the plural, if the name of the setting does not say.
        is_bounded: Whether more than `high` is refused. Otherwise `high` is only where the panel's slider ends.
        may_be_auto: Whether `auto` may stand for it.
    """

    low: int
    high: int
    unit: str = ""
    is_bounded: bool = True
    may_be_auto: bool = False

    @property
    def accepts(self) -> str:
        numbers = f"{self.low} to {self.high}" if self.is_bounded else f"{self.low} or more"
        return f"{numbers}, or {AUTO}" if self.may_be_auto else numbers

    def checked(self, name: str, value: Any) -> int | str:
        if self.may_be_auto and isinstance(value, str) and value.strip().lower() == AUTO:
            return AUTO
        is_whole = isinstance(value, Integral) and not isinstance(value, bool)
        if is_whole and value >= self.low and (value <= self.high or not self.is_bounded):
            return int(value)
        noun = f"a whole number of {self.unit}" if self.unit else "a whole number"
        wanted = f"{noun} from {self.accepts}" if self.is_bounded else f"{noun}, {self.accepts}"
        raise SettingsError(f"{name} is {value!r}; give {wanted}")


@dataclass(frozen=True, kw_only=True)
class Number:
    """A number from `low` to `high`."""

    low: float
    high: float

    @property
    def accepts(self) -> str:
        return f"{self.low} to {self.high}"

    def checked(self, name: str, value: Any) -> float:
        if not isinstance(value, Real) or not self.low <= float(value) <= self.high:
            raise SettingsError(f"{name} is {value!r}; give a number from {self.accepts}")
        return float(value)


@dataclass(frozen=True)
class Switch:
    """On or off."""

    accepts = "on, off"

    def checked(self, name: str, value: Any) -> bool:
        if value not in (False, True):
            raise SettingsError(f"{name} is {value!r}; give True or False")
        return bool(value)


class Option(NamedTuple):
    """One value of a `Choice`: its name in commands and Python, its name in the panel, and what it does."""

    key: str
    label: str
    help: str


class Choice:
    """One of a few names, in any letter case. Blender files store an option's place, so new options go last."""

    def __init__(self, *options: Option) -> None:
        self.options = options
        self.keys = tuple(option.key for option in options)
        self.accepts = ", ".join(self.keys)

    def checked(self, name: str, value: Any) -> str:
        # An axis may be written as +y.
        key = str(value).strip().lower().removeprefix("+")
        if key not in self.keys:
            raise SettingsError(f"{name} is {value!r}; choose from {self.accepts}")
        return key


@dataclass(frozen=True)
class ColourName:
    """The name of one brick colour."""

    accepts = "a name such as dark-green"

    def checked(self, _name: str, value: Any) -> str:
        return _colour_key(value)


@dataclass(frozen=True)
class ColourNames:
    """Names of brick colours, as a sequence or as text with commas between them."""

    accepts = "names such as red,dark-blue"

    def checked(self, _name: str, value: Any) -> tuple[str, ...]:
        keys = [_colour_key(item) for item in _items(value)]
        return tuple(dict.fromkeys(keys))


@dataclass(frozen=True)
class ColourPairs:
    """Pairs of colour names, as a mapping, a sequence of pairs, or text."""

    accepts = "pairs such as red=blue,tan=white"

    def checked(self, name: str, value: Any) -> tuple[tuple[str, str], ...]:
        items = value.items() if isinstance(value, Mapping) else _items(value)
        pairs = [item.split("=") if isinstance(item, str) else item for item in items]
        if any(len(pair) != 2 for pair in pairs):
            raise SettingsError(f"{name} is {value!r}; give pairs such as red=blue")
        return tuple((_colour_key(old), _colour_key(new)) for old, new in pairs)


@dataclass(frozen=True)
class FilePath:
    """The path of a file, which is read when the model is made."""

    accepts = "a file"

    def checked(self, _name: str, value: Any) -> str:
        return os.fspath(value)


Kind = Whole | Number | Switch | Choice | ColourName | ColourNames | ColourPairs | FilePath


def _items(value: Any) -> list[Any]:
    """The items of a sequence, or of text with commas or semicolons between them."""
    if isinstance(value, str):
        return [item for item in re.split("[,;]", value) if item.strip()]
    return list(value or ())


def _colour_key(name: str) -> str:
    # Imported late, so that `--help` does not wait for numpy.
    from .catalogue import COLOUR_ROW, COLOURS, find_colour

    row = find_colour(str(name))
    if row is None:
        near = difflib.get_close_matches(str(name).strip().lower(), COLOUR_ROW, 1)
        cure = f"try {near[0]}" if near else "give a brick colour's name, such as red, dark-blue or light-bluish-grey"
        raise SettingsError(f"no colour is called {name!r}; {cure}")
    return COLOURS[row].key
