"""Spots: small compact markings, such as eyes, buttons and the pips of a die.

A spot is drawn as a rectangle or an ellipse of whole cells, on the faces that are seen from the side that it looks to.
Like spots get one size, and one height if they are about level. The two of a pair keep a gap between them.
"""

import numpy as np
from scipy.spatial import KDTree

from ...base.arrays import Array, ragged_range
from ..faces import NORMALS, PLANE_AXES, Faces
from ..groups import components, group_means
from .patches import MAX_SPOT_WIDTH, MIN_CONTRAST, Markings, Patches, snapped
from .specks import Specks, find_specks

# Salience is contrast times the root of area, in tone times studs. A spot needs this much if it is one of a pair...
_MIN_PAIRED_SALIENCE = 12.0
# ...if it is alone and darker than its ground...
_MIN_DARK_SALIENCE = 32.0
# ...and if it is alone and lighter, as a highlight on a scan is.
_MIN_LIGHT_SALIENCE = 42.0
# Squared studs. A smaller spot is enlarged by drawing it, and must not be a mere part of a texture, like print or fur.
_CELL_FILLING_AREA = 1.2
# So its salience is halved if it has this many other specks...
_CROWD = 8
# ...within so many studs...
_CROWD_RADIUS = 3.0
# ...and falls with the root of their number in the whole model, beyond this many.
_MANY_SPECKS = 25
# The share by which salience rises from the foot of a model to its top: faces are high, and dirt and shadows low.
_HEIGHT_BONUS = 0.8

# Studs. A speck no wider than this is a spot whatever its shape.
_SHAPELESS_WIDTH = 1.6
# A wider one is a spot if it fills this share of its rectangle, which a letter does not.
_PLAIN_FILL = 0.8
# With less, down to this share, it is a spot only if it has a like, since an eye may have a ring in it.
_MIN_FILL = 0.55
# A spot is at most this many times as long as wide, or it is a stroke.
_MAX_ELONGATION = 2.5
# A scrap of a spot's tone is part of it within this share of the spot's width from its centre.
_SCRAP_REACH = 0.75

# Studs. A band of one paint round an angular spot is its frame, as of a window, if it is at least this wide...
_MIN_FRAME_WIDTH = 0.3
# ...and at most this...
_MAX_FRAME_WIDTH = 1.5
# ...and the spot has so many squared studs. A frame round a smaller one would be many times too large.
_MIN_FRAMED_AREA = 2.0

# Spots are alike if the logarithms of their widths differ by less than this...
_LIKE_WIDTH = 0.3
# ...once so many studs are added to each, since a width is known only to a pixel.
_WIDTH_SLACK = 0.5
# Studs of height within which like spots are level.
_LEVEL = 0.6
# Studs. The two of a pair are at most this far apart...
_MAX_PAIR_DISTANCE = 10.0
# ...and at least this far, or no cell could be put between them.
_MIN_PAIR_DISTANCE = 1.2
# Studs from a mirror plane within which the middle of a pair is put on it.
_NEARLY_CENTRED = 0.5


def find_spots(patches: Patches, faces: Faces, mirrors: tuple[int, ...]) -> Markings:
    """The spots, numbered by their patches."""
    spots = _chosen(find_specks(patches), height=faces.filled.shape[2] * faces.cell_size[2])
    kind = _kinds(spots)
    pairs = _pairs(spots, kind)
    first, counts = _rectangles(spots, kind, pairs, faces, mirrors)
    is_round = group_means(kind, spots.is_round, len(kind))[kind] > 0.5
    of_cell = np.full(len(faces.cells), -1)

    margins = _frame_margins(patches, spots, kind, faces)
    framed = np.flatnonzero(margins.any(axis=1) & ~is_round)
    spot, offsets = _cells_of(framed, counts + 2 * margins)
    _draw(of_cell, faces, first[spot], offsets - margins[spot], side=spots.side[spot], patch=spots.ground[spot])

    # Smaller spots are drawn after larger ones, as a pupil is on the white of an eye.
    spot, offsets = _cells_of(np.argsort(-spots.area, kind="stable"), counts)
    is_corner = (((2 * offsets + 1) / counts[spot] - 1) ** 2).sum(axis=1) > 1
    is_drawn = ~(is_corner & is_round[spot] & (counts[spot].min(axis=1) > 2))
    spot = spot[is_drawn]
    _draw(of_cell, faces, first[spot], offsets[is_drawn], side=spots.side[spot], patch=spots.patch[spot])
    return Markings(of_pixel=_pixels_of(patches, spots, frames=spots.ground[framed]), of_cell=of_cell)


def _rectangles(
    spots: Specks, kind: Array, pairs: Array, faces: Faces, mirrors: tuple[int, ...]
) -> tuple[Array, Array]:
    """Each spot's (m, 3) first cell, and the (m, 2) cells along its sides."""
    axes = PLANE_AXES[spots.side]
    widths = group_means(kind, spots.widths, len(kind))[kind]
    centres = _spaced(spots, pairs, widths) / faces.cell_size
    for axis in mirrors:
        # A pair that nearly mirrors itself on a symmetric form is made to do so exactly.
        off_middle = centres[pairs, axis].mean(axis=0) - faces.filled.shape[axis] / 2
        is_mirrored = (np.abs(off_middle) < _NEARLY_CENTRED) & (np.bincount(pairs.ravel())[pairs] == 1).all(axis=0)
        centres[pairs[:, is_mirrored], axis] -= off_middle[is_mirrored]

    in_plane = np.take_along_axis(centres, axes, axis=1)
    widths = widths / faces.cell_size[axes]
    _, counts = snapped(in_plane, widths, axes, faces, mirrors)
    # A spot on a mirror plane may need a cell more or less to stay centred. The others of its kind follow it.
    spot, index = np.nonzero(counts != np.maximum(np.round(widths), 1))
    widths[kind[spot], index] = counts[spot, index]
    first, counts = snapped(in_plane, widths[kind], axes, faces, mirrors)

    cells = np.floor(centres - NORMALS[spots.side] / 2).astype(int)
    np.put_along_axis(cells, axes, first, axis=1)
    return cells, counts


def _cells_of(rows: Array, counts: Array) -> tuple[Array, Array]:
    """The (c,) row and (c, 2) offsets of every cell in some rows of (m, 2) rectangles, in the rows' order."""
    owner, rank = ragged_range(counts[rows].prod(axis=1))
    return rows[owner], np.column_stack(np.divmod(rank, counts[rows[owner], 1]))


def _draw(of_cell: Array, faces: Faces, corners: Array, offsets: Array, *, side: Array, patch: Array) -> None:
    """Give (c,) patches to the cells seen from (c,) sides at (c, 2) offsets from (c, 3) corners."""
    steps = np.zeros_like(corners)
    np.put_along_axis(steps, PLANE_AXES[side], offsets, axis=1)
    rows = faces.seen_at(corners + steps, side)
    of_cell[rows[rows >= 0]] = patch[rows >= 0]


def _frame_margins(patches: Patches, spots: Specks, kind: Array, faces: Faces) -> Array:
    """(m, 2) the cells of frame on each side of each spot; 0 for none. A frame moves with its spot, so stays even."""
    area = np.bincount(patches.patch, weights=patches.picture.area, minlength=patches.count)
    width = (np.sqrt(spots.area + area[spots.ground]) - np.sqrt(spots.area)) / 2
    is_own = (spots.ground >= 0) & (np.bincount(spots.ground + 1)[spots.ground + 1] == 1)
    is_frame = is_own & (spots.area >= _MIN_FRAMED_AREA) & (width >= _MIN_FRAME_WIDTH) & (width <= _MAX_FRAME_WIDTH)
    width = group_means(kind[is_frame], width[is_frame], len(kind))[kind]
    margins = np.maximum(np.round(width[:, None] / faces.cell_size[PLANE_AXES[spots.side]]), 1).astype(int)
    return margins * is_frame[:, None]


def _pixels_of(patches: Patches, spots: Specks, *, frames: Array) -> Array:
    """(p,) the spot or the frame that each pixel shows, or -1."""
    of_pixel = np.where(np.isin(patches.patch, np.append(spots.patch, frames)), patches.patch, -1)
    if not len(spots.patch):
        return of_pixel
    # A glancing view of a spot can fall into scraps that are not joined to it.
    is_scrap = np.bincount(patches.patch, weights=patches.picture.area) < _CELL_FILLING_AREA
    scraps = np.flatnonzero(is_scrap[patches.patch] & (of_pixel < 0))
    distance, spot = KDTree(spots.centre).query(patches.picture.point[scraps])
    is_alike = np.linalg.norm(patches.tone[scraps] - spots.tone[spot], axis=1) < MIN_CONTRAST
    is_part = is_alike & (distance < _SCRAP_REACH * spots.widths.max(axis=1)[spot])
    of_pixel[scraps[is_part]] = spots.patch[spot[is_part]]
    return of_pixel


def _chosen(specks: Specks, *, height: float) -> Specks:
    """The specks that are worth drawing, on a model so many studs high."""
    crowd = KDTree(specks.centre).query_ball_point(specks.centre, _CROWD_RADIUS, return_length=True) - 1
    clutter = (1 + crowd / _CROWD) * max(len(crowd) / _MANY_SPECKS, 1) ** 0.5
    salience = specks.contrast * np.sqrt(specks.area) / np.where(specks.area < _CELL_FILLING_AREA, clutter, 1)
    salience *= 1 + _HEIGHT_BONUS * (specks.centre[:, 2] / height - 0.5)

    longer = specks.widths.max(axis=1)
    is_stout = longer <= np.minimum(MAX_SPOT_WIDTH, _MAX_ELONGATION * specks.widths.min(axis=1))
    is_compact = (longer <= _SHAPELESS_WIDTH) | (is_stout & (specks.fill >= _MIN_FILL))
    # A light speck in a small dark patch is the glint in an eye, and would blind it.
    is_glint = ~specks.is_dark & (specks.ground_area < MAX_SPOT_WIDTH**2)
    is_candidate = is_compact & ~is_glint & (salience >= _MIN_PAIRED_SALIENCE)
    spots = specks[is_candidate]

    kind = _kinds(spots)
    is_repeated = np.bincount(kind)[kind] > 1
    is_plain = (spots.widths.max(axis=1) <= _SHAPELESS_WIDTH) | (spots.fill >= _PLAIN_FILL)
    min_salience = np.where(spots.is_dark, _MIN_DARK_SALIENCE, _MIN_LIGHT_SALIENCE)
    is_kept = (salience[is_candidate] >= min_salience) & (is_repeated | is_plain)
    is_kept[_pairs(spots, kind)] = True
    return spots[is_kept]


def _kinds(spots: Specks) -> Array:
    """(m,) for each spot, the row of the largest that is like it in tone and size, and upright if it is."""
    is_upright = PLANE_AXES[spots.side, 1] == 2
    # On a round head two eyes are seen at different slants, which changes their widths but not their areas or heights.
    sizes = np.log(np.column_stack([np.sqrt(spots.area), spots.widths[:, 1]]) + _WIDTH_SLACK) / _LIKE_WIDTH
    traits = np.column_stack([sizes, spots.tone / MIN_CONTRAST, is_upright])
    kind = np.full(len(traits), -1)
    for leader in np.argsort(-spots.area, kind="stable"):
        if kind[leader] < 0:
            kind[(kind < 0) & (np.abs(traits - traits[leader]).max(axis=1) < 1)] = leader
    return kind


def _pairs(spots: Specks, kind: Array) -> Array:
    """(2, e) the spots of one kind that are level with each other, and near."""
    pairs = KDTree(spots.centre).query_pairs(_MAX_PAIR_DISTANCE, output_type="ndarray").T
    gaps = spots.centre[pairs[1]] - spots.centre[pairs[0]]
    is_apart = np.linalg.norm(gaps, axis=1) >= _MIN_PAIR_DISTANCE
    return pairs[:, (kind[pairs[0]] == kind[pairs[1]]) & (np.abs(gaps[:, 2]) < _LEVEL) & is_apart]


def _spaced(spots: Specks, pairs: Array, widths: Array) -> Array:
    """The (m, 3) centres, moved so that the spots of a row are level, and a cell fits between those of a pair."""
    centres = spots.centre.copy()
    row = components(pairs, len(centres))
    height = group_means(row, centres[:, 2], len(centres))[row]
    # Pairs can chain up a slope. Only the spots near their row's height are brought to it.
    centres[:, 2] = np.where(np.abs(height - centres[:, 2]) < _LEVEL, height, centres[:, 2])

    first, second = pairs[:, spots.side[pairs[0]] == spots.side[pairs[1]]]
    axis = PLANE_AXES[spots.side[first], 0]
    gaps = centres[second] - centres[first]
    gap = gaps[np.arange(len(axis)), axis]
    is_side_by_side = np.abs(gap) >= np.abs(gaps).max(axis=1, initial=0)
    lack = (np.maximum(np.round(widths[first, 0]), 1) + 1 - np.abs(gap)).clip(0) * is_side_by_side
    np.add.at(centres, (first, axis), -np.sign(gap) * lack / 2)
    np.add.at(centres, (second, axis), np.sign(gap) * lack / 2)
    return centres
