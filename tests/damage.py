"""Seeded ways to damage a file, and the one thing that a reader may do about it besides reading it.

For a long run, set RESEMBRICK_FUZZ to a factor for the number of cases, such as 100.
"""

import copy
import os
import random
import re

from resembrick_core import InputError

FUZZ_FACTOR = int(os.environ.get("RESEMBRICK_FUZZ", "1"))
_BYTES = b'\0\1\2\x7f\x80\xff0189-./e \n<"#'
_WORDS = (b"", b"-1", b"0", b"3", b"99", b"0.5", b"nan", b"1e999", b"9" * 30, b"x", b"#", b"float", b"list uchar int")
_WRONG_VALUES = (None, True, -1, 0, 1, 7, 0.5, 10**30, float("nan"), "", "text", [], [0], [[]], {}, {"a": 0})


def damaged_copies(data, count):
    """Copies with one to three faults each, half of them near the start, where the headers are."""
    for seed in range(count * FUZZ_FACTOR):
        chance = random.Random(seed)
        spoilt = data
        for _ in range(chance.randint(1, 3)):
            spoilt = _with_a_fault(spoilt, chance) or spoilt
        yield spoilt


def _with_a_fault(data, chance):
    at = chance.randrange(min(len(data), chance.choice([600, len(data)])))
    before, after = data[:at], data[at:]
    match chance.choice(["byte", "byte", "bit", "word", "word", "line", "gap", "cut"]):
        case "byte":
            return before + bytes([chance.choice(_BYTES)]) + after[1:]
        case "bit":
            return before + bytes([after[0] ^ 1 << chance.randrange(8)]) + after[1:]
        case "word":
            return before + re.sub(rb"(?<=\s)\S+", chance.choice(_WORDS), after, count=1)
        case "line":
            return before + re.sub(rb"\n.*", b"", after, count=1)
        case "gap":
            return before + after[chance.randint(1, 8) :]
        case "cut":
            return before


def restructured(value, *, every=1):
    """Copies of a JSON value in which one position is left out or holds something else, for every position.

    With `every`, each position takes only that share of the wrong values, unless this is a long run.
    """
    step = every if FUZZ_FACTOR == 1 else 1
    for number, path in enumerate(_positions(value)):
        yield _changed(value, path)
        for wrong in _WRONG_VALUES[number % step :: step]:
            yield _changed(value, path, wrong)


def _positions(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (key,)
            yield from ((key, *rest) for rest in _positions(value[key]))


def _changed(value, path, *replacement):
    key, *rest = path
    changed = copy.copy(value)
    if rest:
        changed[key] = _changed(value[key], rest, *replacement)
    elif replacement:
        (changed[key],) = replacement
    else:
        del changed[key]
    return changed


def refusals(read, path, contents):
    """Read each content from a path, and count the refusals. Each is a line with a cure; any other error gets out."""
    count = 0
    for content in contents:
        path.write_bytes(content)
        try:
            read(path)
        except InputError as error:
            assert "\n" not in str(error) and "; " in str(error)
            count += 1
    return count
