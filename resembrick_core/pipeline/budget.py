"""The largest size that fits a budget of parts."""

from collections.abc import Callable

from ..base.errors import InputError
from ..model.result import BrickModel, counted
from ..model.settings import MAX_SIZE, MIN_SIZE

_FIRST_GUESS_PARTS_PER_AREA = 0.4
_GROWTH = 2.1


def largest_within(most_parts: int, make: Callable[[int], BrickModel]) -> BrickModel:
    """The model at a size that fits while the next does not. Parts grow about as the square of the size."""
    fits, too_large, best = MIN_SIZE - 1, MAX_SIZE + 1, None
    size = round(min(most_parts / _FIRST_GUESS_PARTS_PER_AREA, 32**2) ** 0.5)
    while too_large - fits > 1:
        size = min(max(size, fits + 1), too_large - 1)
        model = make(size)
        if model.report.parts <= most_parts:
            fits, best = size, model
        else:
            too_large = size
        size = int(size * min(most_parts / model.report.parts, 8) ** (1 / _GROWTH))
    if best is None:
        raise InputError(f"even the smallest model has {counted(model.report.parts, 'part')}; allow at least that many")
    return best
