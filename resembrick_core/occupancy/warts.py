"""Finding the bumps and dents of a grid of cells that its source does not have.

Grid and source are both looked at along each axis, from both sides, with a pixel for each row of cells. A bump is a
short run of pixels that are nearer than the pixels on both its flanks, and a dent is the reverse. Either is a wart
unless the source's own depth rises or falls there too. That is asked at several points of each pixel, since a feature
that the source has in only a corner of a pixel is mostly a wart.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, batches, dilate
from .skin import Skin

# Studs. A wider run reads as a step in the form, and not as a blemish.
_WIDEST = 3.0
# Studs by which the source must stand out from the flanks for a bump or a dent to be a true one.
_TRUE_RELIEF = 0.12
# Studs behind a wall from which what shows through it is a hole, and not a step.
_PINHOLE_DEPTH = 1.3
# Cells that are priced at once. It bounds the memory of their copied lines.
_BATCH_CELLS = 20_000
# Cells. Rays start this far outside the grid, since the surface may poke out of it.
_STAND_OFF = 2
# (k, 3) where in a cell the rays pass, as shares of its sides. Each pair of axes gets an even spread.
_RAY_PLACES = np.array(
    [(0.501, 0.502, 0.503), (0.3, 0.62, 0.18), (0.7, 0.38, 0.82), (0.38, 0.3, 0.66), (0.62, 0.7, 0.34)]
)


class View(NamedTuple):
    """A look along an axis: from its low side, or backwards from its high side."""

    axis: int
    is_backwards: bool

    def of(self, grid: Array) -> Array:
        """An (x, y, z) grid as (u, v, depth), without a copy."""
        turned = np.moveaxis(grid, self.axis, 2)
        return turned[:, :, ::-1] if self.is_backwards else turned


VIEWS = tuple(View(axis, is_backwards) for axis in range(3) for is_backwards in (False, True))


class Relief:
    """A source's (u, v, k) depths in the six views of a grid, in studs from the grid's side; NaN where a ray misses."""

    def __init__(self, skin: Skin, shape: tuple[int, ...], corner: Array | float = 0) -> None:
        """The grid has a `shape`, and its lowest `corner` is in the skin's cell space."""
        self._cell = cell = skin.lattice.cell
        self._depths = {}
        for view in VIEWS:
            u_axis, v_axis = np.delete(np.arange(3), view.axis)
            origins = np.zeros((shape[u_axis], shape[v_axis], len(_RAY_PLACES), 3)) + _RAY_PLACES + corner
            origins[..., u_axis] += np.arange(shape[u_axis])[:, None, None]
            origins[..., v_axis] += np.arange(shape[v_axis])[:, None]
            start = shape[view.axis] + _STAND_OFF if view.is_backwards else -_STAND_OFF
            origins[..., view.axis] = start + np.broadcast_to(corner, 3)[view.axis]
            direction = np.eye(3)[view.axis] * (-1 if view.is_backwards else 1)
            reach = skin.opaque_reach(origins.reshape(-1, 3), direction)
            depth = np.where(np.isfinite(reach), (reach - _STAND_OFF) * cell[view.axis], np.nan)
            self._depths[view] = depth.reshape(origins.shape[:3])

    def share(self, filled: Array) -> float:
        """The share of the area seen in the six views that lies in warts."""
        pixel_areas = self._cell.prod() / self._cell
        warty = sum(pixel_areas[view.axis] * self._warts(filled, view).sum() for view in VIEWS)
        whole = sum(pixel_areas[view.axis] * filled.any(axis=view.axis).sum() for view in VIEWS)
        return float(warty / max(whole, 1))

    def near_warts(self, filled: Array) -> Array:
        """The (x, y, z) cells that some view sees in a wart or beside one. Only those can take a wart away."""
        near = np.zeros_like(filled)
        for view in VIEWS:
            view.of(near)[...] |= dilate(self._warts(filled, view) > 0, axes=(0, 1))[:, :, None]
        return near

    def change_if_flipped(self, filled: Array, cells: Array) -> Array:
        """(n,) by how many square studs the warts would grow if each of (n, 3) cells alone were filled or emptied."""
        change = np.zeros(len(cells))
        for view in VIEWS:
            seen = view.of(filled)
            depth = _front(seen)
            u, v = np.delete(cells, view.axis, axis=1).T
            own_depth = cells[:, view.axis]
            if view.is_backwards:
                own_depth = seen.shape[2] - 1 - own_depth
            # A cell that lies behind the front one changes nothing in this view.
            shown = np.flatnonzero(~(own_depth > depth[u, v]))
            for batch in batches(len(shown), _BATCH_CELLS):
                rows = shown[batch]
                columns = seen[u[rows], v[rows]]
                columns[np.arange(len(rows)), own_depth[rows]] ^= True
                change[rows] += self._change(view, depth, u=u[rows], v=v[rows], new_depth=_front(columns))
        return change

    def pinholes(self, filled: Array, views: Iterable[View] = VIEWS) -> Array:
        """The (x, y, z) cells that close each pixel through which one sees far past a whole wall of the source."""
        plugs = np.zeros_like(filled)
        for view in views:
            step = self._cell[view.axis]
            true_depth = np.nan_to_num(self._depths[view], nan=np.inf)
            # The wall must go on over the pixels around, or else this is its edge.
            deepest = ndimage.maximum_filter(true_depth.max(axis=2), size=3, mode="constant", cval=np.inf)
            own_depth = np.nan_to_num(_front(view.of(filled)) * step, nan=np.inf)
            u, v = np.nonzero(own_depth > deepest + _PINHOLE_DEPTH)
            depth = (true_depth[u, v].mean(axis=1) / step).astype(np.intp)
            view.of(plugs)[u, v, depth.clip(0, filled.shape[view.axis] - 1)] = True
        return plugs

    def _warts(self, filled: Array, view: View) -> Array:
        """(u, v) the share of each pixel that lies in a wart."""
        depth = _front(view.of(filled))
        share = np.zeros(depth.shape)
        for along, side in enumerate(np.delete(self._cell, view.axis)):
            true_depth = np.moveaxis(self._depths[view], along, 0)
            # With the depths turned over, a dent is a bump.
            for sign in (1, -1):
                for places, lines in _bumps(sign * np.moveaxis(depth, along, 0), widest=round(_WIDEST / side)):
                    false_share = _false_share(sign * true_depth[places, lines])
                    np.maximum.at(np.moveaxis(share, along, 0), (places[:, 1:-1], lines), false_share[:, None])
        return share

    def _change(self, view: View, depth: Array, *, u: Array, v: Array, new_depth: Array) -> Array:
        """(n,) the square studs of wart that come if each of n pixels of a (u, v) picture alone takes a new depth."""
        sides = np.delete(self._cell, view.axis)
        count = len(new_depth)
        warty = np.zeros(2 * count)
        for along, (place, line) in enumerate(((u, v), (v, u))):
            widest = round(_WIDEST / sides[along])
            # Each pixel gets two copies of its line, before and after, as far as a run in it or beside it can reach.
            reach = widest + 1
            padded = np.pad(np.moveaxis(depth, along, 0), ((reach, reach), (0, 0)), constant_values=np.nan)
            copies = np.tile(padded[place + np.arange(2 * reach + 1)[:, None], line], 2)
            copies[reach, count:] = new_depth
            true_depth = np.moveaxis(self._depths[view], along, 0)
            for sign in (1, -1):
                for places, copy in _bumps(sign * copies, widest=widest):
                    pixel = copy % count
                    false_share = _false_share(sign * true_depth[places - reach + place[pixel], line[pixel]])
                    width = places.shape[1] - 2
                    warty += np.bincount(copy[:, 0], weights=width * false_share, minlength=len(warty))
        return sides.prod() * (warty[count:] - warty[:count])


def _front(columns: Array) -> Array:
    """How many empty cells come before the first filled one along the last axis.

    It is NaN for an empty column. That fails every comparison, so an outline is never a wart.
    """
    return np.where(columns.any(axis=-1), columns.argmax(axis=-1), np.nan).astype(np.float32)


def _false_share(true_depth: Array) -> Array:
    """(b,) the share of the k rays that find no bump, given the source's (b, width + 2, k) depths along b runs."""
    flank = np.minimum(true_depth[:, 0], true_depth[:, -1])
    return (flank - true_depth[:, 1:-1].min(axis=1) < _TRUE_RELIEF).mean(axis=1)


def _bumps(depth: Array, *, widest: int) -> list[tuple[Array, Array]]:
    """The runs along the first axis of a (places, lines) picture of depths that are nearer than both their flanks.

    Returns:
        For each width that has b runs: their (b, width + 2) places with a flank at each end, and their (b, 1) lines.
    """
    found = []
    deepest = depth[1:]
    for width in range(1, min(widest, len(depth) - 2) + 1):
        deepest = np.maximum(deepest[:-1], depth[width:-1])
        flank = np.minimum(depth[: -width - 1], depth[width + 1 :])
        start, line = np.nonzero(flank > deepest)
        if len(start):
            found.append((start[:, None] + np.arange(width + 2), line[:, None]))
    return found
