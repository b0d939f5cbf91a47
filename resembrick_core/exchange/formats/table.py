"""CSV files that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from ...base.files import one_line


def encode(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> bytes:
    """Rows as UTF-8 CSV under a header. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names := columns or list(rows[0]))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" * one_line(value).startswith(("=", "+", "-", "@")) + one_line(value)
    return f"{value:.6g}" if isinstance(value, float) else value
