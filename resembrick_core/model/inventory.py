"""The parts that someone owns, from a Rebrickable CSV or a BrickLink XML as people and spreadsheets save them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from ..base.errors import InputError
from ..base.files import decode_text, listed, one_line, read_bytes
from .catalogue import COLOURS, PARTS, find_colour
from .result import Lot

_MOST_BYTES = 30_000_000
_HEADERS = (
    ("part", "partnum", "partnumber", "partno", "partid", "itemid", "itemno", "designid"),
    ("color", "colour", "colorid", "colourid", "colorname", "colourname"),
    ("quantity", "qty", "count", "amount", "minqty"),
)
_PART_ROW = {number: row for row, part in enumerate(PARTS) for number in (part.ldraw, part.bricklink, part.rebrickable)}
_PART_ROW |= {part.in_clear: row for row, part in enumerate(PARTS) if part.in_clear}
_PART_ROW["3023b"] = _PART_ROW["3023"]
_BLANKS = ("", "-", "n/a", "na")


@dataclass(frozen=True, eq=False)
class Inventory:
    """How many of each (part row, colour row) are owned, and a name for each lot that is not in the catalogue."""

    counts: Counter[tuple[int, int]]
    unknown: tuple[str, ...]

    def missing(self, needed: list[Lot]) -> tuple[Lot, ...]:
        short = (Lot(lot.part, lot.colour, lot.count - self.counts[lot.part_row, lot.colour_row]) for lot in needed)
        return tuple(lot for lot in short if lot.count > 0)


def read_inventory(path: Path) -> Inventory:
    try:
        if path.is_file() and path.stat().st_size > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES // 1_000_000} MB; keep only its bricks, plates and tiles")
        data = read_bytes(path)
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("it is a workbook; save it as CSV")
        text = unicodedata.normalize("NFKC", decode_text(data)).replace("\0", "").replace("\u200b", "").strip()
        is_xml = bool(re.match(r"(?s)(```\w*\s*)?<", text))
        return _tally(_xml_lots(text) if is_xml else _csv_lots(text), "bricklink" if is_xml else "rebrickable")
    except InputError as error:
        raise InputError(f"inventory {path}: {error}") from None


def _tally(lots: Iterator[tuple[str, str, str, str]], site: str) -> Inventory:
    by_id = {str(getattr(colour, site)): row for row, colour in enumerate(COLOURS) if getattr(colour, site) is not None}
    counts: Counter[tuple[int, int]] = Counter()
    unknown = []
    for place, part, colour, quantity in lots:
        part, colour, quantity = (_without_exponent(word) for word in (part, colour, quantity))
        # Spreadsheets give whole numbers a decimal point, and mark text with an apostrophe or as a formula.
        part, colour = (re.sub(r"[.,]0+$|\.dat$", "", word.strip("'=\" ").lower()) for word in (part, colour))
        pair = _PART_ROW.get(part), by_id.get(colour, find_colour(colour))
        if pair[0] is None or pair[1] is None:
            unknown.append(one_line(f"{part} in colour {colour}"))
        else:
            counts[pair[0], pair[1]] += _quantity(quantity, place)
    if not +counts:
        only = f", only {listed(dict.fromkeys(unknown))}" if unknown else ""
        raise InputError(f"it has no part of ResemBrick's catalogue{only}; list plain bricks, plates or tiles")
    return Inventory(+counts, tuple(dict.fromkeys(unknown)))


def _without_exponent(word: str) -> str:
    return f"{float(word):.10g}" if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}", word) else word


def _quantity(text: str, place: str) -> int:
    digits = re.sub(r"[.,]0{1,2}$", "", text.strip("'=\"x+ ").replace(" ", ""))
    if re.fullmatch(r"[0-9]{1,9}|[0-9]{1,3}([.,'][0-9]{3}){1,2}", digits):
        return int(re.sub(r"\D", "", digits))
    raise InputError(f"{place} has the quantity '{one_line(text)[:20]}'; give a whole number")


def _csv_lots(text: str) -> Iterator[tuple[str, str, str, str]]:
    lines = text.split("\n")
    for start, line in enumerate(lines[:100]):
        for separator in ",;\t|":
            header = [re.sub(r"[^a-z]", "", cell.lower()) for cell in line.split(separator)]
            columns = [next((header.index(name) for name in names if name in header), -1) for names in _HEADERS]
            if -1 not in columns:
                return _rows(lines[start + 1 :], start + 2, separator, columns)
    raise InputError("it has no header with Part, Color and Quantity; export it as a Rebrickable CSV or BrickLink XML")


def _rows(lines: list[str], first: int, separator: str, columns: list[int]) -> Iterator[tuple[str, str, str, str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            part, colour, quantity = (row[column].strip() if column < len(row) else "" for column in columns)
            is_total = "total" in part.lower() or (colour.lower() in _BLANKS and not any(map(str.isdigit, part)))
            is_remark = part.startswith("#") or (not colour and not quantity and part.lower() not in _PART_ROW)
            if not (is_total or is_remark or part.lower() in _HEADERS[0]):
                yield f"line {first + reader.line_num - 1}", part, colour, quantity
    except csv.Error:
        raise InputError(f"line {first + reader.line_num - 1} is damaged; export the list again") from None


def _xml_lots(text: str) -> Iterator[tuple[str, str, str, str]]:
    if "<!entity" in text.lower():
        raise InputError("it declares XML entities, which no list of parts needs; export the list again")
    body = re.sub(r"(?s)<\?xml.*?\?>|<!DOCTYPE[^>]*>|```\w*", "", text)
    try:
        root = ElementTree.fromstring(re.sub(r"&(?!#?\w+;)", "&amp;", body).strip())
    except ElementTree.ParseError as error:
        raise InputError(f"line {error.position[0]} is cut short or damaged; export the list again") from None

    def tag(element: ElementTree.Element) -> str:
        return element.tag.rpartition("}")[2].lower()

    for number, item in enumerate((element for element in root.iter() if tag(element) == "item"), start=1):
        own = {tag(child): (child.text or "").strip() for child in item}
        kind = own.get("itemtype", own.get("itemtypeid", "P")).upper()
        part = own.get("itemid", "") if kind == "P" else f"{kind} {own.get('itemid', '')}"
        yield f"item {number}", part, own.get("color", own.get("colorid", "")), own.get("qty", own.get("minqty", "1"))
