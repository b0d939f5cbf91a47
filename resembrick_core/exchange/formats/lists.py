"""Parts to order: a BrickLink wanted list and a Rebrickable CSV, each in that site's own ids."""

from collections.abc import Iterable

from ...base.errors import OutputError
from ...model.catalogue import COLOURS, PARTS
from ...model.result import Lot
from . import table


def bricklink(lots: Iterable[Lot]) -> bytes:
    """The XML that BrickLink's upload box takes. It must have no declaration."""
    items = [
        f"  <ITEM><ITEMTYPE>P</ITEMTYPE><ITEMID>{_part_id(lot, 'bricklink')}</ITEMID>"
        f"<COLOR>{_colour_id(lot, 'bricklink')}</COLOR><MINQTY>{lot.count}</MINQTY></ITEM>\n"
        for lot in lots
    ]
    return f"<INVENTORY>\n{''.join(items)}</INVENTORY>\n".encode()


def rebrickable(lots: Iterable[Lot]) -> bytes:
    columns = ("Part", "Color", "Quantity")
    rows = [(_part_id(lot, "rebrickable"), _colour_id(lot, "rebrickable"), lot.count) for lot in lots]
    return table.encode([dict(zip(columns, row, strict=True)) for row in rows], columns)


def _part_id(lot: Lot, site: str) -> str:
    return PARTS[lot.part_row].number(site, COLOURS[lot.colour_row])


def _colour_id(lot: Lot, site: str) -> int:
    colour = COLOURS[lot.colour_row]
    if getattr(colour, site) is None:
        raise OutputError(f"the colour {colour.name} has no known id at {site.title()}; recolour those parts")
    return int(getattr(colour, site))
