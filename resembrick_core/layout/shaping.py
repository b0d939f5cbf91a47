"""From a source to the coloured shape that the optimiser is given."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..base.arrays import Array, exposed_cells
from ..base.units import BRICK_PLATES
from ..colour.design import design_colours
from ..colour.glass import glazing
from ..colour.scheme import ColourScheme
from ..model.settings import Settings
from ..occupancy.band import Band
from ..occupancy.islands import tie_islands
from ..occupancy.skin import Samples, Skin
from ..occupancy.symmetry import mirrored
from .links import island_links
from .shape import FAR, Shape

_OFF_COLOUR, _PER_DIFFERENCE = 0.45, 0.06
# Dearer than a part, so that saving one never makes the two halves differ.
_OFF_COLOUR_IF_SYMMETRIC = 1.3
_OPACITY_GAP = 20.0
_TRADE_SYMMETRIC_BELOW = 0.5


def shape_of_mesh(band: Band, filled: Array, settings: Settings, mirrors: tuple[tuple[int, ...], ...]) -> Shape:
    """The shape for a selector's cells. `mirrors` holds the symmetric axes of the source's form and of its colours."""
    (form, paint), skin = mirrors, band.skin
    coverage = band.field.core.astype(np.float32)
    coverage[band.field.touched] = band.field.inside.mean(axis=1)
    if form:
        coverage = mirrored(coverage, form, np.add) / 2 ** len(form)
        thin = band.settled & ~band.field.core
        agreed = mirrored(filled, form, np.logical_and) | mirrored(thin, form, np.logical_or)
        filled = agreed | (mirrored(filled, form, np.logical_or) & (coverage > 0.4))
    if settings.tiles and skin.lattice.plates < BRICK_PLATES:
        filled = _room_for_tiles(filled)
    filled, clear = _tied(filled, band.nearness, settings, skin.lattice.plates, form)

    visible = np.argwhere(exposed_cells(filled))
    rows, costs = _coloured(skin, visible, settings, paint)
    # The user's own choice of cells stands, and trades would fray a symmetric shape.
    chosen = settings.density is not None or settings.selector != "auto"
    traded = not (chosen or settings.tiles or (form and settings.detail >= _TRADE_SYMMETRIC_BELOW))
    return Shape(
        filled=filled,
        clear=clear,
        coverage=coverage,
        traded=traded,
        distance=np.zeros((0, 0, 0)) if settings.looks_only else mirrored(_distance(skin, filled), form, np.minimum),
        visible=visible,
        colour_costs=costs,
        palette=rows,
        plates=skin.lattice.plates,
        mirrors=form,
    )


def shape_of_grid(cells: Array, samples: Samples, settings: Settings) -> Shape:
    """The shape for given cells, which are a brick high, and whose colours are sampled on their layers."""
    plates = samples.lattice.plates
    cells = np.repeat(cells, BRICK_PLATES // plates, axis=2)
    nothing = np.zeros(cells.shape, dtype=np.float32)
    filled, clear = _tied(cells, nothing, settings, plates, ())
    visible = np.argwhere(exposed_cells(filled))
    rows, costs = _coloured(samples, visible, settings, ())
    return Shape(
        filled=filled,
        clear=clear,
        coverage=nothing + filled,
        traded=False,
        distance=nothing + 1,
        visible=visible,
        colour_costs=costs,
        palette=rows,
        plates=plates,
    )


def _coloured(samples: Samples, visible: Array, settings: Settings, mirrors: tuple[int, ...]) -> tuple[Array, Array]:
    """The (k,) catalogue colours, and the (n, k) price of each in the visible cells."""
    rows, label, extra = design_colours(samples, visible, ColourScheme.of(settings), mirrors)
    if settings.glass:
        is_glass, colours = glazing(samples, visible)
        clear, own = np.unique(colours, return_inverse=True)
        label[is_glass] = len(rows) + own
        rows, extra = np.append(rows, clear), np.pad(extra, ((0, 0), (0, len(clear))), constant_values=_OPACITY_GAP)
        extra[is_glass] = _OPACITY_GAP
    off_colour = _OFF_COLOUR_IF_SYMMETRIC if mirrors else _OFF_COLOUR
    return rows, (off_colour + _PER_DIFFERENCE * extra) * (label[:, None] != np.arange(len(rows)))


def _tied(
    filled: Array, nearness: Array, settings: Settings, plates: int, form: tuple[int, ...]
) -> tuple[Array, Array]:
    if settings.looks_only:
        return filled, np.zeros_like(filled)
    if settings.stand == "none":
        ties, clear = tie_islands(filled, nearness), np.zeros_like(filled)
    else:
        ties, clear = island_links(filled, nearness, plates)
    filled = filled | mirrored(ties, form, np.logical_or)
    return filled, clear & ~filled


def _distance(skin: Skin, filled: Array) -> Array:
    near = ndimage.maximum_filter(filled, 3) & ~filled
    distance, size = np.full(filled.shape, FAR, dtype=np.float32), skin.lattice.cell
    tree = KDTree(skin.points * size, balanced_tree=False, compact_nodes=False)
    distance[near] = tree.query((np.argwhere(near) + 0.5) * size, distance_upper_bound=FAR)[0].clip(max=FAR).round(2)
    return distance


def _room_for_tiles(filled: Array) -> Array:
    """Take the top plate off wherever two more lie under it, since a tile will take its place."""
    shaved = filled.copy()
    top = filled & ~np.pad(filled[:, :, 1:], ((0, 0), (0, 0), (0, 1)))
    shaved[:, :, 2:] &= ~(top[:, :, 2:] & filled[:, :, 1:-1] & filled[:, :, :-2])
    return shaved
