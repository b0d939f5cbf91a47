"""The catalogue's parts and colours as choices."""

import zlib
from collections.abc import Iterable

from ..core_import import core


def _items(
    entries: Iterable[core.model.catalogue.Part | core.model.catalogue.Colour],
) -> list[tuple[str, str, str, int]]:
    """Files store an entry's number, so it comes from the key, which is permanent."""
    return [(entry.key, entry.name, f"Choose {entry.name}", zlib.crc32(entry.key.encode()) >> 9) for entry in entries]


SOLD_COLOURS = [colour for colour in core.model.catalogue.COLOURS if colour.parts and colour.bricklink is not None]
COLOUR_ITEMS = _items(sorted(SOLD_COLOURS, key=lambda colour: (not colour.current, colour.name)))
PART_ITEMS = _items(core.model.catalogue.PARTS)
