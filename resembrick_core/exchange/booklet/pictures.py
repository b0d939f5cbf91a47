"""A model's pictures as it grows. Each part is drawn once, so a step costs the same however many came before."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ...base.arrays import Array
from ...model.catalogue import COLOURS
from ...model.result import Bricks
from .sprites import LINE, SHADES, Sprite, outline, sprite

_LARGEST, _SMALLEST, _MARGIN = (640, 860), (300, 420), 12
_PAPER, _INK, _PROP = 0, 1, 2
_FIRST_COLOUR = 3
_LIGHT = np.array([1.0, 0.86, 0.7, 0.42, 1.0])[:, None]
_GLOSS = np.array([0.1, 0.02, 0, 0, 0.24])[:, None]
_FADE = 0.62
# Another side is shown only if it shows this much more of the new parts, since turning costs the reader.
_WORTH_TURNING = 1.25


@dataclass(frozen=True, eq=False)
class Picture:
    """A PNG, its width and height, and the side that it is seen from if that is not the usual one."""

    png: bytes
    size: tuple[int, int]
    from_behind: bool = False
    from_below: bool = False


class _View:
    def __init__(self, bricks: Bricks, scale: int, from_behind: bool, from_below: bool) -> None:
        self.from_behind, self.from_below = from_behind, from_below
        extent, cell = bricks.extent, bricks.cell.copy()
        if from_behind:
            cell[:, :2] = -cell[:, :2] - extent[:, :2]
        turns = (bricks.turn + 2 * from_behind) % 4
        kinds = zip(bricks.part.tolist(), turns.tolist(), strict=True)
        self._sprites = [sprite(part, turn, scale, from_below) for part, turn in kinds]
        x, y, z = cell.T
        sign = -1 if from_below else 1
        corners = np.column_stack(
            [scale // 2 * (sign * (x - y) - z) + [own.row for own in self._sprites], scale * (x + y)]
        )
        self.low = corners - corners.min(axis=0) + _MARGIN
        self.high = self.low + np.array([own.shade.shape for own in self._sprites])
        self._lift = (sign * z).tolist()
        self.codes = np.zeros(self.high.max(axis=0) + _MARGIN, dtype=np.uint16)
        self._nearness = np.full(self.codes.shape, -np.inf, dtype=np.float32)

    def draw(self, row: int, code: int) -> None:
        own, box, front = self.showing(row)
        self.codes[box][front], self._nearness[box][front] = (
            code + own.shade[front],
            own.nearness[front] + self._lift[row],
        )

    def showing(self, row: int) -> tuple[Sprite, tuple[slice, ...], Array]:
        """A part's sprite, its box in the picture, and which of its pixels nothing drawn so far hides."""
        own, box = self._sprites[row], tuple(map(slice, self.low[row].tolist(), self.high[row].tolist()))
        return own, box, (own.nearness + self._lift[row] >= self._nearness[box]) & np.isfinite(own.nearness)


class Pictures:
    """Draws the steps of parts that are in order, one after another, and then the finished model."""

    def __init__(self, bricks: Bricks) -> None:
        side = int((bricks.cell + bricks.extent).max(axis=0) @ (0.5, 0.5, 0.12))
        self._scale = 24 if side <= 18 else 16 if side <= 110 else 10
        self._views = [_View(bricks, self._scale, behind, below) for below in (False, True) for behind in (False, True)]
        colours, index = np.unique(bricks.colour, return_inverse=True)
        self._codes = (_FIRST_COLOUR + SHADES * index).tolist()
        full = np.vstack([_shades(row) for row in colours])
        self._faded = len(full)
        self._palette = np.vstack([[(1, 1, 1), (0, 0, 0), (0.85, 0, 0)], full, 0.97 * _FADE + (1 - _FADE) * full])
        self._last = 0

    def step(self, rows: range, hangs: bool, prop: int | None) -> Picture:
        """Add some parts, and show them in full colour and outlined among the faded earlier ones."""
        for view in self._views:
            for row in rows:
                view.draw(row, self._codes[row])
        shown = []
        for number, view in enumerate(self._views):
            shares = [front.sum() / np.isfinite(own.nearness).sum() for own, _, front in map(view.showing, rows)]
            is_usual = number in (0, self._last) and not view.from_below
            shown.append(np.sqrt(shares).mean() * (_WORTH_TURNING if is_usual else hangs or not view.from_below))
        self._last = int(np.argmax(shown))
        view = self._views[self._last]

        marked = [*rows, *([] if prop is None else [prop])]
        window = _window(view, rows.stop, marked)
        codes = view.codes[window]
        codes = np.where(codes == _PAPER, codes, codes + self._faded)
        for row in marked:
            own, box, front = view.showing(row)
            inner = codes[tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, window, strict=True))]
            whole = np.isfinite(own.nearness)
            if row in rows:
                inner[front] = self._codes[row] + own.shade[front]
            # A part that is nearly hidden shows through as a dotted line.
            dots = (np.indices(whole.shape).sum(axis=0) % 6 < 3) & (front.sum() < 0.15 * whole.sum())
            inner[outline(whole, 4 if row == prop else 2) & (front | dots | (row == prop))] = (
                _PROP if row == prop else _INK
            )
        return Picture(*_encoded(codes, self._palette), view.from_behind, view.from_below)

    def whole(self) -> Picture:
        """All that has been drawn, in full colour."""
        image = Image.fromarray(_bytes(self._palette)[self._views[0].codes])
        image.thumbnail((1500, 1500), Image.Resampling.LANCZOS)
        image.save(buffer := io.BytesIO(), "PNG")
        return Picture(buffer.getvalue(), image.size)


def thumbnail(part: int, colour: int) -> Picture:
    """One part, all at one scale, so that sizes can be compared."""
    own = sprite(part, 0, 24, False)
    codes = np.where(np.isfinite(own.nearness), own.shade + 1, _PAPER)
    return Picture(*_encoded(codes[codes.any(axis=1)], np.vstack([(1, 1, 1), _shades(colour)]), clear=True))


def _window(view: _View, count: int, marked: list[int]) -> tuple[slice, ...]:
    """The whole of what stands so far if that fits, and otherwise as much as does around the marked parts."""
    low, high = view.low[:count].min(axis=0) - _MARGIN, view.high[:count].max(axis=0) + _MARGIN
    near, far = view.low[marked].min(axis=0) - _MARGIN, view.high[marked].max(axis=0) + _MARGIN
    size = np.minimum(np.maximum(np.clip(high - low, _SMALLEST, _LARGEST), far - near), view.codes.shape)
    start = np.where(size >= high - low, (low + high - size) // 2, np.clip((near + far - size) // 2, low, high - size))
    start = np.clip(start, 0, view.codes.shape - size)
    return tuple(map(slice, start.tolist(), (start + size).tolist()))


def _shades(colour: int) -> Array:
    """(SHADES, 3) sRGB. A dark colour gets light lines, or its parts would run together."""
    srgb = np.array(COLOURS[colour].srgb)
    shades = srgb * _LIGHT * (1 - _GLOSS) + _GLOSS
    if srgb.max() < 0.3:
        shades[LINE] = 0.55
    return shades


def _bytes(palette: Array) -> Array:
    return np.round(palette * 255).astype(np.uint8)


def _encoded(codes: Array, palette: Array, *, clear: bool = False) -> tuple[bytes, tuple[int, int]]:
    if len(palette) <= 256:
        image = Image.fromarray(codes.astype(np.uint8))
        image.putpalette(_bytes(palette).tobytes())
    else:
        image = Image.fromarray(_bytes(palette)[codes])
    image.save(buffer := io.BytesIO(), "PNG", **{"transparency": _PAPER} if clear else {})
    return buffer.getvalue(), image.size
