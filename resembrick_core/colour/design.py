"""Colours as a designer would choose them: a few, true in hue, each over a region of the source's own.

The paper's nearest colour for every cell scores best and looks muddy. Here the aim is the least total
perceptual difference with few colours, clean borders and every marking in its place:

1. The `appearance` of each cell is found, with the `markings` set apart from their ground.
2. Each colour's cost in each cell is its mean `difference` from that ground.
3. A `palette` is chosen from those costs, and `labelling` gives each cell a colour of it.
4. Regions that differ only by `shading` are given one colour.
5. The markings are drawn on top, each in a colour that stands out.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import palette_lab
from ..occupancy.skin import Samples
from ..occupancy.symmetry import Symmetry
from .appearance import appearance_of
from .difference import DIFFERENCE_CAP, colour_penalties, perceptual_difference, tones_of
from .faces import Faces
from .groups import group_means
from .labelling import border_prices, smooth_labels
from .palette import choose_palette, marking_colours, separate_paints
from .scheme import ColourScheme
from .shading import without_shading

# Delta E. A cell and its mirror image show different things if some colour's costs in them differ by more:
# half of the way from a match to simply wrong.
_MAX_MIRROR_DIFFERENCE = DIFFERENCE_CAP / 2
# The standard deviation, in CIELAB, under which a cell shows one shade. More lets in cells on the edge of a paint.
_MAX_UNIFORM_DEVIATION = 6

# The columns of the table of means over each cell's ground: each colour's cost, CIELAB, and CIELAB's squared length.
_COSTS = slice(None, -4)
_LAB = slice(-4, -1)
_LAB_SQUARED = -1


class Design(NamedTuple):
    """The colours of n visible cells.

    Attributes:
        palette: (k,) the catalogue rows in use, the commonest first, then an inventory's spare ones.
        label: (n,) each cell's index among them.
        difference: (n, k) the delta E that each would cost in the cell beyond its own.
        is_marking: (n,) whether the cell is part of a marking, or of the ground that outlines one.
    """

    palette: Array
    label: Array
    difference: Array
    is_marking: Array


def design_colours(samples: Samples, faces: Faces, scheme: ColourScheme, symmetry: Symmetry) -> Design:
    """Choose colours for a model's visible cells, alike in its two halves wherever the source's are."""
    appearance = appearance_of(samples, faces, symmetry.form)
    shades = appearance.shades
    brick_lab = palette_lab(scheme.rows)
    shade_costs = perceptual_difference(shades, brick_lab, colour_penalties(scheme.rows))
    means = appearance.cell_means(np.column_stack([shade_costs, shades, (shades**2).sum(axis=1)]))
    twins_by_axis = []
    for axis in symmetry.form:
        twins = _mirror_twins(means[:, _COSTS], faces, axis)
        means = (means + means[twins]) / 2
        twins_by_axis.append(twins)

    # From here on, a colour is a column of the costs, which is an index into `scheme.rows`.
    pairs, lengths = faces.adjoining()
    limit = scheme.limit or len(scheme.rows)
    locked = np.flatnonzero(np.isin(scheme.rows, scheme.locked)).tolist()
    colours, costs = _ground_colours(means, appearance.area, pairs, lengths, brick_lab, limit=limit, locked=locked)
    # Twins can be treated differently, so both take the colour of the first.
    for twins in twins_by_axis:
        colours = colours[np.minimum(twins, np.arange(len(twins)))]

    marking = appearance.marking
    for axis in symmetry.paint:
        marking = np.maximum(marking, marking[np.flip(faces.rows, axis)[tuple(faces.cells.T)]])
    is_marking = marking >= 0
    if is_marking.any():
        marking_costs = appearance.marking_means(shade_costs)
        outline = np.hstack([pairs, pairs[::-1]])
        outline = outline[:, is_marking[outline[0]] & ~is_marking[outline[1]]]
        ground_shares = group_means(
            marking[outline[0]], np.eye(len(brick_lab))[colours[outline[1]]], len(marking_costs)
        )
        palette = np.union1d(colours, locked).astype(int)
        own_colours = marking_colours(marking_costs, ground_shares, palette, brick_lab=brick_lab, limit=limit)
        colours[is_marking] = own_colours[marking[is_marking]]
        costs[is_marking] = marking_costs[marking[is_marking]]
        is_marking[outline[1]] = True
    return _design(colours, costs, is_marking, scheme)


def _ground_colours(
    means: Array, area: Array, pairs: Array, lengths: Array, brick_lab: Array, *, limit: int, locked: list[int]
) -> tuple[Array, Array]:
    """Each cell's (n,) colour and (n, c) costs, from its means and area, and the (2, e) pairs of cells that adjoin."""
    costs = means[:, _COSTS]
    cell_lab = means[:, _LAB]
    variance = means[:, _LAB_SQUARED] - (cell_lab**2).sum(axis=1)
    is_uniform = variance < _MAX_UNIFORM_DEVIATION**2
    palette = choose_palette(costs, limit=limit, locked=locked)
    costs, palette = separate_paints(
        costs, palette, cell_lab=cell_lab, is_uniform=is_uniform, brick_lab=brick_lab, limit=limit
    )

    tones = tones_of(cell_lab)
    steps = np.linalg.norm(tones[pairs[0]] - tones[pairs[1]], axis=1)
    colours = palette[smooth_labels(costs[:, palette] * area[:, None], pairs, border_prices(steps, lengths))]
    return without_shading(colours, costs, tones=tones, weights=area, pairs=pairs), costs


def _design(colours: Array, costs: Array, is_marking: Array, scheme: ColourScheme) -> Design:
    """The design in which cells have (n,) columns of their (n, c) costs."""
    used, counts = np.unique(colours, return_counts=True)
    used = used[np.argsort(-counts, kind="stable")]
    spare = np.flatnonzero(np.isin(scheme.rows, scheme.spare))
    offered = np.append(used, np.setdiff1d(spare, used))
    own_cost = costs[np.arange(len(colours)), colours]
    return Design(
        palette=scheme.swaps[scheme.rows[offered]],
        label=np.argmax(colours[:, None] == used, axis=1),
        difference=(costs[:, offered] - own_cost[:, None]).clip(0),
        is_marking=is_marking,
    )


def _mirror_twins(costs: Array, faces: Faces, axis: int) -> Array:
    """(n,) the row of each cell's mirror image along an axis, or its own row if the two look different.

    Paint on one side only so stays on that side.
    """
    twins = np.flip(faces.rows, axis)[tuple(faces.cells.T)]
    is_one_sided = (twins < 0) | (np.abs(costs - costs[twins]).max(axis=1) > _MAX_MIRROR_DIFFERENCE)
    twins[is_one_sided] = np.flatnonzero(is_one_sided)
    return twins
