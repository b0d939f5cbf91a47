"""Rewrites the catalogue's `pairs.csv` from a table of facts: `python -m devtools.pairs TABLE`.

TABLE is a CSV file with a row for each pair of part and colour that has been made. Its columns `ldraw` and
`ldraw_colour` give LDraw's ids, and `tier` is `common`, `recent` or `old`. Pairs outside the catalogue are skipped.
"""

import argparse
import csv
from pathlib import Path

from resembrick_core.model import catalogue

_TARGET = Path(catalogue.__file__).with_name("pairs.csv")
# LDraw has renumbered these parts. We write the first number, which every release of its library opens.
_RENUMBERED = {"3023": "3023b"}


def pair_rows(table: Path) -> list[dict[str, str]]:
    """A row for each part of the catalogue: its key, and under each tier the keys of its colours."""
    with table.open(encoding="utf-8", newline="") as file:
        tier_of = {(row["ldraw"], row["ldraw_colour"]): row["tier"] for row in csv.DictReader(file)}
    rows = []
    for part in catalogue.PARTS:
        colours: dict[str, list[str]] = {tier: [] for tier in catalogue.TIERS}
        for colour in catalogue.COLOURS:
            number = part.number("ldraw", colour)
            tier = tier_of.get((_RENUMBERED.get(number, number), str(colour.ldraw)))
            if tier is not None:
                colours[tier].append(colour.key)
        if not any(colours.values()):
            raise SystemExit(f"{table} has no pair for {part.key}; check its LDraw id, {part.ldraw}, in parts.csv")
        rows.append({"part": part.key} | {tier: " ".join(keys) for tier, keys in colours.items()})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    rows = pair_rows(parser.parse_args().table)
    with _TARGET.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["part", *catalogue.TIERS], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
