"""JSON from a user's file, whose values are checked as they are read. See `damage.py` for why."""

import json
import math
import sys
from dataclasses import dataclass
from typing import Any, NoReturn

from .damage import DamageError
from .files import decode_text, listed, one_line


@dataclass(frozen=True)
class Entry:
    """A value in a JSON document, and its path, such as `bricks.turn[3]`. Each way to read it may raise DamageError."""

    value: Any
    path: str = ""

    def __str__(self) -> str:
        """A phrase for a message, such as `bricks.turn[3] is 17`."""
        return f"{self.path or 'the file'} is {listed([json.dumps(self.value, ensure_ascii=False)])}"

    def __contains__(self, key: str) -> bool:
        return key in self._typed(dict, "an object")

    def __getitem__(self, key: str) -> "Entry":
        path = self._path_to(key)
        if key not in self:
            raise DamageError(f"{path} is missing")
        return Entry(self.value[key], path)

    def get(self, key: str, default: Any = None) -> "Entry":
        """An optional member, with `default` for its value if it is missing or null."""
        if self.has(key):
            return self[key]
        return Entry(default, self._path_to(key))

    def has(self, key: str) -> bool:
        """Whether an optional member is given. Some programs write null for one that they mean to leave out."""
        return key in self and self.value[key] is not None

    def item(self, index: "Entry") -> "Entry":
        """The item of this list to which another value in the document refers."""
        row = index.whole()
        if row >= self.length():
            raise DamageError(f"{index}, but there is no {self.path}[{row}]")
        return Entry(self.value[row], f"{self.path}[{row}]")

    def refuse(self, wanted: str) -> NoReturn:
        raise DamageError(f"{self}, but must be {wanted}")

    def members(self) -> dict[str, "Entry"]:
        return {key: self[key] for key in self._typed(dict, "an object")}

    def length(self) -> int:
        return len(self._typed(list, "a list"))

    def check_length(self, count: int) -> None:
        if self.length() != count:
            raise DamageError(f"{self.path} has a length of {self.length():,}, but must have {count:,}")

    def items(self) -> list["Entry"]:
        return [Entry(item, f"{self.path}[{row}]") for row, item in enumerate(self._typed(list, "a list"))]

    def text(self) -> str:
        return str(self._typed(str, "text"))

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items())

    def boolean(self) -> bool:
        return bool(self._typed(bool, "true or false"))

    def whole(self, low: float = 0, high: float = math.inf) -> int:
        return int(self._within((int,), "a whole number", low, high))

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        return float(self._within((int, float), "a number", low, high))

    def numbers(self, count: int, low: float = -math.inf, high: float = math.inf) -> tuple[float, ...]:
        self.check_length(count)
        return tuple(item.number(low, high) for item in self.items())

    def _path_to(self, key: str) -> str:
        return f"{self.path}.{one_line(key)}" if self.path else key

    def _typed(self, kind: type, wanted: str) -> Any:
        if not isinstance(self.value, kind):
            self.refuse(wanted)
        return self.value

    def _within(self, kinds: tuple[type, ...], wanted: str, low: float, high: float) -> Any:
        # `isinstance` would take a boolean for an integer, and `math.isfinite` overflows on a very long one.
        is_finite = type(self.value) in kinds and abs(self.value) <= sys.float_info.max
        if is_finite and low <= self.value <= high:
            return self.value
        if high < math.inf:
            self.refuse(f"{wanted} from {low:,} to {high:,}")
        if low > -math.inf:
            self.refuse(f"{wanted}, {low:,} or more")
        self.refuse(wanted)


def parse(data: bytes) -> Entry:
    """The root of a JSON document.

    Raises:
        DamageError: If it is not JSON.
    """
    text = decode_text(data)
    try:
        return Entry(json.loads(text, parse_float=_whole_if_possible))
    except json.JSONDecodeError as error:
        raise DamageError(f"it is cut short or is not JSON, at line {error.lineno:,}") from None
    except (ValueError, RecursionError):
        raise DamageError("it has a number that is too long, or lists that are nested too deep") from None


def _whole_if_possible(text: str) -> int | float:
    """JSON has one kind of number, and some tools write 24 as 24.0."""
    number = float(text)
    return int(number) if number.is_integer() else number
