"""Colours as a designer would choose them: a few, true in hue, each over a region of the source's own.

The paper's nearest colour for every cell scores best and looks muddy. Here lightness counts for less
than hue, since scans have light baked in, and differences are capped, so that a cell which is half red
and half white gains nothing from tan.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array, values_at
from ..base.colour_spaces import ciede2000, ciede2000_terms
from ..model.catalogue import COLOURS, palette_lab
from ..occupancy.skin import Samples
from .cells import row_grid, surface_means
from .scheme import ColourScheme

# Weights on the terms of CIEDE2000. Scans are darker and duller than their objects, so a brick may be the reverse.
_DARKER, _LIGHTER, _DULLER, _BRIGHTER, _HUE = 0.85, 0.6, 1.25, 0.7, 1.25
_GREYING = 0.3
_CAP = 24.0
# What a colour pays for being chosen in place of one that most people would name first.
_PRIMARIES = ("black", "white", "red", "blue", "yellow", "green", "reddish-brown")
_TINTS = ("coral", "vibrant-yellow", "light-nougat", "light-aqua", "yellowish-green")
_ORDINARY_COST, _TINT_COST = 1.5, 10.0
# A shade this close to a brick colour was meant to be that colour.
_MEANT = 2.0
_RARE_SHARE, _RARE_FAVOUR = 0.08, 0.85
# A colour is taken up if it does this much good: in the mean over all cells, or in total on a small detail.
_SLIGHT, _LEAST_MEAN_GAIN = 2.8, 0.08
_STRIKING, _LEAST_DETAIL_GAIN = 7.0, 8.0
_SMOOTHING, _SMOOTHING_ROUNDS = 0.4, 3
_DISTINCT, _DISTINCT_SHARE = 12.0, 0.03
_AROUND = np.array([step for step in np.ndindex(3, 3, 3) if 0 < np.abs(np.subtract(step, 1)).sum() <= 2]) - 1


def design_colours(
    samples: Samples, cells: Array, scheme: ColourScheme, mirrors: tuple[int, ...] = ()
) -> tuple[Array, Array, Array]:
    """Choose colours for (n, 3) visible cells, alike in the two halves along any mirror axes.

    Returns:
        The (k,) catalogue rows in use, the commonest first, then an inventory's spare ones; each cell's
        (n,) index among them; and the (n, k) difference that each would make in the cell beyond its own.
    """
    rows = scheme.rows
    lab = palette_lab(rows)
    keys = [COLOURS[row].key for row in rows]
    oddness = np.where(np.isin(keys, _TINTS), _TINT_COST, _ORDINARY_COST * ~np.isin(keys, _PRIMARIES))

    def columns(shades: Array) -> Array:
        return np.column_stack([_capped(_difference(shades, lab, oddness)), shades, (shades**2).sum(axis=1)])

    table = surface_means(replace(samples, srgb=_true_blues(samples.srgb)), cells, columns)
    rows_at = row_grid(cells, samples.lattice.shape)
    images = [np.flip(rows_at, axis)[tuple(cells.T)] for axis in mirrors]
    for image in images:
        # A detail on one side only, too small to spoil the symmetry of the whole, stays on that side.
        lopsided = np.abs(table - table[image])[:, :-4].max(axis=1) > _CAP / 2
        image[lopsided] = np.flatnonzero(lopsided)
        table = (table + table[image]) / 2
    costs, own_lab = table[:, :-4], table[:, -4:-1]
    plain = table[:, -1] - (own_lab**2).sum(axis=1) < 6**2
    locked = np.flatnonzero(np.isin(rows, scheme.locked)).tolist()
    limit = scheme.limit or len(rows)
    kept = _choose(costs, limit, locked)
    costs, kept = _keep_regions_distinct(costs, kept, own_lab, plain, lab, limit)
    # A small patch, such as an eye or a stripe, wins a cell that it fills a little less than half of.
    shares = np.bincount(costs[:, kept].argmin(axis=1), minlength=len(kept)) / len(cells)
    costs[:, kept[shares < _RARE_SHARE]] *= _RARE_FAVOUR
    label = _smoothed(costs[:, kept], np.array([values_at(rows_at, cells + step, -1) for step in _AROUND]))
    for image in images:
        label = label[np.minimum(image, np.arange(len(cells)))]
    used, counts = np.unique(label, return_counts=True)
    order = used[np.argsort(-counts, kind="stable")]
    spare = np.setdiff1d(np.flatnonzero(np.isin(rows, scheme.spare)), kept[order])
    offered = np.append(kept[order], spare)
    extra = costs[:, offered] - costs[np.arange(len(cells)), kept[label], None]
    return scheme.swaps[rows[offered]], np.argmax(label[:, None] == order, axis=1), extra.clip(0)


def _true_blues(srgb: Array) -> Array:
    """CIELAB takes a pure blue for purple. A little green puts it back among the blues, and leaves purples alone."""
    red, green, blue = srgb.T.astype(np.int16)
    return np.column_stack([red, green + np.maximum(blue - 2 * np.maximum(red, green), 0) * 2 // 5, blue]).astype(
        np.uint8
    )


def _difference(shades: Array, lab: Array, oddness: Array) -> Array:
    """(s, c) how wrong each brick colour would look for each shade."""
    lightness, chroma, hue, rotation = ciede2000_terms(shades[:, None], lab)
    coupling = rotation * chroma * hue
    plain = np.sqrt(lightness**2 + chroma**2 + hue**2 + coupling)
    own_chroma = np.hypot(shades[:, 1], shades[:, 2])[:, None]
    # Between greys, lightness is all that there is, and a tinge of colour is a fault.
    coloured = ((own_chroma - 4) / 8).clip(0, 1)
    squares = (
        (np.where(lightness < 0, _DARKER, _LIGHTER) * lightness) ** 2
        + (np.where(chroma < 0, _DULLER, _BRIGHTER) * chroma) ** 2
        + (_HUE * hue) ** 2
    )
    greying = _GREYING * (own_chroma - 6).clip(0, 15) * (np.hypot(lab[:, 1], lab[:, 2]) < 3)
    judged = plain + coloured * (np.sqrt(np.maximum(squares + 0.8 * coupling, 0)) - plain) + greying + oddness
    return plain + (judged - plain) * (plain.min(axis=1, keepdims=True) / _MEANT).clip(0, 1)


def _capped(difference: Array) -> Array:
    # The slope that is left lets a small palette still tell near from far.
    return np.minimum(difference, _CAP) + 0.1 * np.maximum(difference - _CAP, 0)


def _choose(costs: Array, limit: int, locked: list[int]) -> Array:
    """Add the colour that does most good while one does enough, and re-pick each for the cells that it ends up with."""
    costs = costs[:: -(-len(costs) // 20_000)]
    kept = list(locked) or [int(costs.sum(axis=0).argmin())]
    for _ in range(2 * min(limit, 30)):
        if len(kept) >= limit or (worth := _worth(costs, kept)).max() < 1:
            break
        kept.append(int(worth.argmax()))
        label = costs[:, kept].argmin(axis=1)
        picks = [int(costs[label == index].sum(axis=0).argmin()) for index in np.unique(label) if index >= len(locked)]
        kept = list(dict.fromkeys([*locked, *picks]))
    for colour in kept[::-1]:
        rest = [other for other in kept if other != colour]
        if rest and colour not in locked and _worth(costs, rest)[colour] < 1:
            kept = rest
    return np.array(kept)


def _worth(costs: Array, kept: list[int]) -> Array:
    """(c,) the good that adding each colour would do, as a multiple of what is enough."""
    gain = costs[:, kept].min(axis=1, keepdims=True) - costs
    broad = (gain - _SLIGHT).clip(0).mean(axis=0) / _LEAST_MEAN_GAIN
    detail = (gain - _STRIKING).clip(0).sum(axis=0) / (_LEAST_DETAIL_GAIN * max(len(costs) / 1000, 1) ** 0.5)
    return np.maximum(broad, detail)


def _keep_regions_distinct(
    costs: Array, kept: Array, own_lab: Array, plain: Array, lab: Array, limit: int
) -> tuple[Array, Array]:
    """Where two clearly different flat colours of the source fell to one brick colour, give one of them another."""
    label, costs = kept[costs[:, kept].argmin(axis=1)], costs.copy()
    for colour in kept.tolist():
        members = np.flatnonzero((label == colour) & plain)
        if len(members) < 2 * _DISTINCT_SHARE * len(costs) + 4 or len(kept) >= limit:
            continue
        points = own_lab[members] - own_lab[members].mean(axis=0)
        along = points @ np.linalg.eigh(np.cov(points.T))[1][:, -1]
        cut = (np.quantile(along, 0.03) + np.quantile(along, 0.97)) / 2
        halves = [
            half for half in (members[along < cut], members[along >= cut]) if len(half) > _DISTINCT_SHARE * len(costs)
        ]
        if len(halves) < 2:
            continue
        centres = np.array([own_lab[half].mean(axis=0) for half in halves])
        gap = float(np.linalg.norm(centres[0] - centres[1]))
        # A gradient is shading, and has cells all along it; two paints have a gap between them.
        if ciede2000(*centres) < _DISTINCT / 1.5 or (np.abs(along - cut) < gap / 4).mean() > 0.03:
            continue
        means = np.array([costs[half].mean(axis=0) for half in halves])
        sense = np.einsum("cl,hl->hc", lab - lab[colour], centres - centres[::-1]) > 0
        losses = np.where(sense & ~np.isin(np.arange(len(lab)), kept), means - means[:, [colour]], np.inf)
        half, other = np.unravel_index(losses.argmin(), losses.shape)
        if losses[half, other] < _DISTINCT:
            near = np.linalg.norm(own_lab - centres[half], axis=1) < gap / 2
            costs[near, other], costs[near, colour] = costs[near, colour], costs[near, colour] + _DISTINCT
            kept = np.append(kept, other)
    return costs, kept


def _smoothed(costs: Array, around: Array) -> Array:
    """Labels (n,) that trade each cell's cost against agreeing with its neighbours, which clears speckle."""
    label = costs.argmin(axis=1)
    share = 8 / np.maximum((around >= 0).sum(axis=0), 4)[:, None]
    for step in range(2 * _SMOOTHING_ROUNDS):
        near = np.append(label, -1)[around]
        votes = np.column_stack([(near == colour).sum(axis=0) for colour in range(costs.shape[1])])
        # Half the cells at a time, so that two neighbours do not keep swapping.
        label[step % 2 :: 2] = (costs - _SMOOTHING * share * votes).argmin(axis=1)[step % 2 :: 2]
    return label
