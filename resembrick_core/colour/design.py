"""Colours as a designer would choose them: a few, true in hue, each over a region of the source's own.

The paper's nearest colour for every cell scores best and looks muddy. Here the aim is the least total
perceptual difference with few colours and little speckle, in three stages:

1. Each colour's cost in each cell is its mean `difference` from the surface that the cell shows.
2. A `palette` is chosen from those costs.
3. `labelling` gives each cell a colour of the palette.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import palette_lab
from ..occupancy.skin import Samples
from .cells import row_grid, surface_means
from .difference import DIFFERENCE_CAP, colour_penalties, correct_blues, perceptual_difference
from .labelling import favour_rare_colours, smooth_labels
from .palette import choose_palette, separate_paints
from .scheme import ColourScheme

# Delta E. A cell and its mirror image show different things if some colour's costs in them differ by more:
# half of the way from a match to simply wrong.
_MAX_MIRROR_DIFFERENCE = DIFFERENCE_CAP / 2
# The standard deviation, in CIELAB, under which a cell shows one shade. More lets in cells on the edge of a paint.
_MAX_UNIFORM_DEVIATION = 6

# The columns of the table of means over each cell's surface: each colour's cost, CIELAB, and CIELAB's squared length.
_COSTS = slice(None, -4)
_LAB = slice(-4, -1)
_LAB_SQUARED = -1


def design_colours(
    samples: Samples, cells: Array, scheme: ColourScheme, mirrors: tuple[int, ...] = ()
) -> tuple[Array, Array, Array]:
    """Choose colours for (n, 3) visible cells, alike in the two halves along any mirror axes.

    Returns:
        The (k,) catalogue rows in use, the commonest first, then an inventory's spare ones; each cell's
        (n,) index among them; and the (n, k) delta E that each would cost in the cell beyond its own.
    """
    brick_lab = palette_lab(scheme.rows)
    cell_rows = row_grid(cells, samples.lattice.shape)
    means = _cell_means(samples, cells, brick_lab, colour_penalties(scheme.rows))
    twins_by_axis = []
    for axis in mirrors:
        twins = _mirror_twins(means[:, _COSTS], cells, cell_rows, axis)
        means = (means + means[twins]) / 2
        twins_by_axis.append(twins)

    # From here on, a colour is a column of the costs, which is an index into `scheme.rows`.
    costs = means[:, _COSTS]
    cell_lab = means[:, _LAB]
    variance = means[:, _LAB_SQUARED] - (cell_lab**2).sum(axis=1)
    is_uniform = variance < _MAX_UNIFORM_DEVIATION**2
    limit = scheme.limit or len(scheme.rows)
    locked = np.flatnonzero(np.isin(scheme.rows, scheme.locked)).tolist()
    palette = choose_palette(costs, limit=limit, locked=locked)
    costs, palette = separate_paints(
        costs, palette, cell_lab=cell_lab, is_uniform=is_uniform, brick_lab=brick_lab, limit=limit
    )

    costs = favour_rare_colours(costs, palette)
    labels = smooth_labels(costs[:, palette], cells, cell_rows)
    # Smoothing can treat twins differently, so both take the label of the first.
    for twins in twins_by_axis:
        labels = labels[np.minimum(twins, np.arange(len(cells)))]

    used_labels, counts = np.unique(labels, return_counts=True)
    commonest_first = used_labels[np.argsort(-counts, kind="stable")]
    used = palette[commonest_first]
    spare = np.flatnonzero(np.isin(scheme.rows, scheme.spare))
    offered = np.append(used, np.setdiff1d(spare, used))

    index_in_offered = np.argmax(labels[:, None] == commonest_first, axis=1)
    own_cost = costs[np.arange(len(cells)), palette[labels]]
    extra_cost = (costs[:, offered] - own_cost[:, None]).clip(0)
    return scheme.swaps[scheme.rows[offered]], index_in_offered, extra_cost


def _cell_means(samples: Samples, cells: Array, brick_lab: Array, penalties: Array) -> Array:
    """The (n, c + 4) table of means over the surface that each cell shows, for (c, 3) brick colours."""

    def measure(shades: Array) -> Array:
        costs = perceptual_difference(shades, brick_lab, penalties)
        return np.column_stack([costs, shades, (shades**2).sum(axis=1)])

    corrected = replace(samples, srgb=correct_blues(samples.srgb))
    return surface_means(corrected, cells, measure)


def _mirror_twins(costs: Array, cells: Array, cell_rows: Array, axis: int) -> Array:
    """(n,) the row of each cell's mirror image along an axis, or its own row if the two look different.

    A detail on one side only, too small to spoil the symmetry of the whole, so stays on that side.
    """
    twins = np.flip(cell_rows, axis)[tuple(cells.T)]
    is_one_sided = np.abs(costs - costs[twins]).max(axis=1) > _MAX_MIRROR_DIFFERENCE
    twins[is_one_sided] = np.flatnonzero(is_one_sided)
    return twins
