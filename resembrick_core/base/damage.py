"""How a reader tells a damaged file from a bug of its own.

A reader checks what it reads, and raises `DamageError` on purpose. That alone becomes the user's message. A
`TypeError`, `KeyError`, `IndexError` or plain `ValueError` is a bug, and must get out, so that the tests of damaged
files can see it. `json_entry.py` has the checks for JSON.
"""

import struct
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from .files import listed

_Result = TypeVar("_Result")


class DamageError(Exception):
    """A file breaks the rules of its format. The message is a phrase that says where, such as `nodes[3] is missing`."""


def call_decoder(what: str, decoder: Callable[..., _Result], /, *arguments: Any, **options: Any) -> _Result:
    """Call another package's decoder on a user's data, which `what` names. Never pass a function of our own.

    Pillow, plyfile and numpy raise errors of almost any class on damaged data, so no list of classes would be
    complete. Catching them all is safe here, since the arguments are worked out before, and none of our code runs.
    """
    try:
        return decoder(*arguments, **options)
    except MemoryError:
        # A sound file can be too large, and that has a message of its own.
        raise
    except Exception as error:
        raise DamageError(f"{what} cannot be decoded") from error


def take(data: bytes, start: int, length: int) -> bytes:
    """Exactly `length` bytes from `start` on, where a slice would quietly give fewer."""
    if start < 0 or length < 0 or start + length > len(data):
        raise DamageError("it holds less data than it declares")
    return data[start : start + length]


def unpack(layout: str, data: bytes, start: int = 0) -> tuple[Any, ...]:
    """The fields of a `struct` layout, from `start` on."""
    return struct.unpack(layout, take(data, start, struct.calcsize(layout)))


def parse_floats(words: Sequence[str]) -> list[float]:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            raise DamageError(f"'{listed([word])}' is not a number") from None
    return numbers


def parse_int(word: str, base: int = 10) -> int:
    try:
        return int(word, base)
    except ValueError:
        raise DamageError(f"'{listed([word])}' is not a whole number") from None
