"""A step seen from above, on a numbered grid, as shapes that both booklets can draw.

Units are studs from the drawing's top left corner. The model's front is at the bottom.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...model.catalogue import COLOURS
from ...model.result import Bricks

_AROUND, _SMALLEST, _WHOLE = 4, 10, 26
_GRID, _BOLD_GRID, _BELOW, _EDGE = "#00000018", "#00000050", "#ececec", "#909090"


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str | None
    line: str | None = None
    weight: float = 0.05
    dashed: bool = False


@dataclass(frozen=True)
class Label:
    """Text centred on a point."""

    x: float
    y: float
    text: str
    size: float
    colour: str = "#000000"
    bold: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    width: float
    height: float
    boxes: list[Box]
    labels: list[Label]


class Plans:
    """Draws the plans of parts that are in order."""

    def __init__(self, bricks: Bricks, hangs: Array) -> None:
        self._low, self._high, self._colour, self._hangs = (
            bricks.cell,
            bricks.cell + bricks.extent,
            bricks.colour,
            hangs,
        )

    def step(self, rows: range, letters: list[str], prop: int | None) -> Plan:
        """The new parts, lettered, over the earlier ones on their level and those that they rest on."""
        low, high, marked = self._low, self._high, [*rows, *([] if prop is None else [prop])]
        whole = high[:, :2].max(axis=0)
        start, stop = low[marked, :2].min(axis=0) - _AROUND, high[marked, :2].max(axis=0) + _AROUND
        spare = np.maximum(_SMALLEST - (stop - start), 0) // 2
        start, stop = (
            np.where(whole <= _WHOLE, 0, (start - spare).clip(0)),
            np.where(whole <= _WHOLE, whole, stop + spare),
        )
        (left, front), (right, back) = start.tolist(), np.minimum(stop, whole).tolist()
        text = max(right - left, back - front, _SMALLEST) / 26
        margin = 2 * text

        def box(row: int, fill: str | None, line: str, weight: float, dashed: bool = False) -> Box:
            (x0, y0), (x1, y1) = np.clip([low[row, :2], high[row, :2]], (left, front), (right, back)).tolist()
            return Box(margin + x0 - left, 0.2 + back - y1, x1 - x0, y1 - y0, fill, line, weight, dashed)

        near = ((low[: rows.start, :2] < (right, back)) & (high[: rows.start, :2] > (left, front))).all(axis=1)
        level = low[rows.start, 2]
        below = np.flatnonzero(near & (high[: rows.start, 2] <= level) & (high[: rows.start, 2] > level - 3))
        beside = np.flatnonzero(near & (low[: rows.start, 2] <= level) & (high[: rows.start, 2] > level))
        boxes = [box(row, _BELOW, "#c8c8c8", 0.04) for row in below]
        boxes += [box(row, _hex(self._colour[row], 0.55), _EDGE, 0.05) for row in beside]
        new = sorted(rows, key=lambda row: low[row, 2])
        boxes += [box(row, _hex(self._colour[row], 0), "#000000", 0.05) for row in new]
        labels, every = [], 2 if text < 0.8 else 5
        for x in range(left, right + 1):
            boxes.append(Box(margin + x - left, 0.2, 0, back - front, None, _GRID if x % 5 else _BOLD_GRID, 0.04))
            if x > left and x % every == 0:
                labels.append(Label(margin + x - left - 0.5, 0.2 + back - front + 0.8 * text, str(x), text, "#555555"))
        for y in range(front, back + 1):
            boxes.append(Box(margin, 0.2 + back - y, right - left, 0, None, _GRID if y % 5 else _BOLD_GRID, 0.04))
            if y > front and y % every == 0:
                labels.append(Label(margin - text, 0.7 + back - y, str(y), text, "#555555"))
        for row in new:
            boxes.append(own := box(row, None, "#000000", 0.14, bool(self._hangs[row])))
            across, up, colour = self._label_place(row, rows)
            ink = "#ffffff" if np.dot(COLOURS[colour].srgb, (0.3, 0.6, 0.1)) < 0.5 else "#000000"
            labels.append(
                Label(own.x + across, own.y + own.height - up, letters[row - rows.start], 0.9, ink, bold=True)
            )
        boxes += [] if prop is None else [box(prop, None, "#d90000", 0.3)]
        return Plan(margin + right - left + 0.2, back - front + margin, boxes, labels)

    def _label_place(self, row: int, rows: range) -> tuple[float, float, int]:
        """A letter's place from its part's lowest corner, clear of new parts above it, and the colour there."""
        low, high = self._low[row], self._high[row]
        cells = np.argwhere(np.ones(high[:2] - low[:2])) + 0.5
        over = np.array([other for other in rows if self._low[other, 2] > low[2]], dtype=int)
        spots = (cells + low[:2])[:, None]
        covered = ((spots > self._low[over, :2]) & (spots < self._high[over, :2])).all(axis=2)
        if not covered.any():
            return *((high - low)[:2] / 2).tolist(), self._colour[row]
        best = int(np.lexsort((np.abs(cells - (high - low)[:2] / 2).sum(axis=1), covered.any(axis=1)))[0])
        return *cells[best].tolist(), self._colour[over[covered[best]][0] if covered[best].any() else row]


def _hex(colour: int, fade: float) -> str:
    return "#" + bytes(round(255 * (fade + (1 - fade) * channel)) for channel in COLOURS[colour].srgb).hex()
