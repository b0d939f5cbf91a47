"""The user's choices about colour, as rows of the catalogue."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import COLOURS
from ..model.settings import Settings
from ..model.stock import colours_for, locked_colours, spare_colours, swapped


@dataclass(frozen=True, kw_only=True)
class ColourScheme:
    """Which brick colours a model may use. Every colour is a row of `COLOURS`.

    Attributes:
        rows: (c,) The colours to choose from, in ascending order.
        locked: Those of `rows` that are always in the palette.
        spare: Those of `rows` that an inventory has most of, which can fill in where another runs out.
        limit: The most colours to choose, or None for no limit.
        swaps: (len(COLOURS),) The colour that takes the place of each, once the choice is made.
        glass: Whether glass becomes transparent colours.
    """

    rows: Array
    locked: Array
    spare: Array
    limit: int | None
    swaps: Array
    glass: bool

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """The scheme that the settings ask for."""
        return cls(
            rows=colours_for(settings),
            locked=locked_colours(settings),
            spare=spare_colours(settings),
            limit=settings.colours,
            swaps=swapped(np.arange(len(COLOURS)), settings),
            glass=settings.glass,
        )
