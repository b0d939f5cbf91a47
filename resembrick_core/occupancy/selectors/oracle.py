"""The paper's oracle: add the band cell that most lowers the difference Q between six views of grid and source."""

import heapq
from collections.abc import Callable

import numpy as np

from ...base.arrays import Array
from ...geometry.surface import Patch, Surface
from ...geometry.views.cast import cast_views
from ...geometry.views.cells import Canvas
from ...geometry.views.rig import Rig, Views, depth_picture
from ..band import Band
from ..islands import tie_islands

Slope = Callable[[Array], Array]
"""From a grid's (6, p, p) depth pictures to the gradient there of a perceptual distance to the target's."""

# The paper gives no values for the weights. A pixel's depth error is in studs, up to that of a miss.
DEPTH, SILHOUETTE, NORMAL, PERCEPTUAL = 1.0, 2.0, 0.25, 0.3
_DEPTH_OF_A_MISS = 2.0
# Cells that show in no view all gain nothing; this leaves them in order of coverage.
_TIE_BREAK = 1e-3
_PIXELS_PER_STUD, _MOST_PIXELS = 4, 640


def select(band: Band, count: int) -> Array:
    """The oracle's cells, repaired to one body. Its Q has no perceptual term, which would need torch."""
    rig = rig_for(band)
    filled = band.filled_with(Oracle(band, rig, cast_views(stud_surface(band), rig)).choose(count))
    return filled | tie_islands(filled, band.nearness, by_faces=True)


def rig_for(band: Band, turn: float = 0) -> Rig:
    """Cameras on the band's grid, with enough pixels to tell its cells apart."""
    extent = band.skin.lattice.extent
    pixels = 8 * int(np.ceil(2 * Rig.around(extent, 1, turn).half * _PIXELS_PER_STUD / 8))
    return Rig.around(extent, min(pixels, _MOST_PIXELS), turn)


def stud_surface(band: Band) -> Surface:
    """The band's source, unpainted, in stud space."""
    return Surface([Patch(band.skin.triangles * band.skin.lattice.cell)])


class Oracle:
    """Lazy greedy (CELF) selection. The grid's views are updated cell by cell, never rendered again.

    Attributes:
        canvas: The views of the settled cells and those chosen so far.
        fragments: What each contested cell could show.
    """

    def __init__(self, band: Band, rig: Rig, target: Views, slope: Slope | None = None) -> None:
        self._rig, self._slope = rig, slope
        self._target_depth = target.depth.ravel()
        # A cell's sides face the camera, so a side's cosine is one component of the target's normal.
        self._cosines = (target.normal * -np.sign(rig.axes[:, None, None, 2])).reshape(-1, 3)
        self.canvas = Canvas(rig, band.skin.lattice.cell, band.settled)
        self.fragments = self.canvas.fragments(band.cells)
        self._starts = np.searchsorted(self.fragments.cell, np.arange(len(band.spare) + 1)).tolist()
        self._bonus = -_TIE_BREAK * np.arange(len(band.spare)) / max(len(band.spare), 1)
        self._open = np.ones(len(band.spare), dtype=bool)

    def choose(self, count: int, rounds: int = 6) -> Array:
        """Add `count` more cells, and return their rows in the order chosen.

        A stale gain is no bound when a neighbour hides what a cell would spoil, and the perceptual
        term is taken as linear, so all gains are worked out afresh a few times on the way.
        """
        chosen: list[int] = []
        for number in range(1, rounds + 1):
            if (wanted := count * number // rounds - len(chosen)) > 0:
                chosen += self._round(wanted)
        return np.array(chosen, dtype=np.intp)

    def loss(self) -> float:
        """The depth, silhouette and normal terms of Q, as a mean over the pixels."""
        return float(self._costs(slice(None), self.canvas.depth, self.canvas.axis).mean())

    def _round(self, count: int) -> list[int]:
        canvas, fragments = self.canvas, self.fragments
        now = self._costs(slice(None), canvas.depth, canvas.axis)
        then = self._costs(fragments.pixel, fragments.depth, fragments.axis)
        if self._slope is not None:
            picture = depth_picture(canvas.depth, self._rig)
            slope = PERCEPTUAL * len(picture) * self._slope(picture.reshape(self._rig.shape)).ravel()
            now += slope * picture
            then += slope[fragments.pixel] * depth_picture(fragments.depth, self._rig)
        saved = (now[fragments.pixel] - then) * (fragments.depth < canvas.depth[fragments.pixel])
        gains = np.bincount(fragments.cell, saved, len(self._open)) + self._bonus

        chosen: list[int] = []
        heap = [(-gain, row, 0) for row, gain in enumerate(gains.tolist()) if self._open[row]]
        heapq.heapify(heap)
        while len(chosen) < count:
            _, row, scored_at = heapq.heappop(heap)
            own = slice(self._starts[row], self._starts[row + 1])
            pixels = fragments.pixel[own]
            if scored_at == len(chosen):
                front = canvas.draw(fragments[own])
                now[pixels[front]] = then[own][front]
                self._open[row] = False
                chosen.append(row)
            else:
                gain = (now[pixels] - then[own])[fragments.depth[own] < canvas.depth[pixels]].sum()
                heapq.heappush(heap, (-float(gain + self._bonus[row]), row, len(chosen)))
        return chosen

    def _costs(self, pixels: Array | slice, depth: Array, axis: Array) -> Array:
        """Each pixel's share (n,) of Q if it showed a side of a cell at this depth."""
        wanted = self._target_depth[pixels]
        shown, due = np.isfinite(depth), np.isfinite(wanted)
        gap = np.abs(np.where(shown, depth, 0) - np.where(due, wanted, 0)).clip(max=_DEPTH_OF_A_MISS)
        cosine = np.take_along_axis(self._cosines[pixels], axis[:, None].astype(np.intp), axis=1)[:, 0]
        miss = DEPTH * _DEPTH_OF_A_MISS + SILHOUETTE
        return np.where(shown & due, DEPTH * gap + NORMAL * (1 - cosine), miss * (shown != due))
