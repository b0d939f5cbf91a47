"""From chosen cells to a coloured shape, as the optimiser and the looks-only tiler want it."""

from enum import Enum, auto

import numpy as np

from ..base.arrays import Array, exposed_cells
from ..base.units import BRICK_PLATES
from ..colour.design import design_colours
from ..colour.faces import Faces
from ..colour.glass import glazing
from ..colour.scheme import ColourScheme
from ..occupancy.islands import tie_islands
from ..occupancy.symmetry import mirrored
from ..occupancy.voxels import Voxels
from .links import island_links
from .shape import Shape, room_for_tiles
from .shaped.fitting import Fitter

# What a cell in another colour than its own costs, in parts. Under one, so that a part may cover a stray cell.
_OFF_COLOUR = 0.45
# Dearer than a part, so that saving one never makes the two halves differ.
_OFF_COLOUR_IF_SYMMETRIC = 1.3
# The same in a marking and its outline: dearer than all the parts that one cell can split a large part into.
_OFF_COLOUR_IN_MARKING = 4.0
# What each unit of colour difference adds to that, in parts, so that a near colour is taken before a far one.
_PER_DIFFERENCE = 0.06
# The colour difference that stands for solid in place of clear, or the reverse: that of two unlike colours.
_OPACITY_GAP = 20.0


class Links(Enum):
    """What may join a shape's islands."""

    NONE = auto()
    OWN_COLOUR = auto()
    CLEAR = auto()


def design_shape(voxels: Voxels, scheme: ColourScheme, *, links: Links, tiles: bool, fitter: Fitter | None) -> Shape:
    """Make the cells symmetric if the source is, join their islands, and price the colours of those that show."""
    filled = voxels.symmetric_cells()
    if tiles and fitter is None and voxels.band is not None and voxels.lattice.plates < BRICK_PLATES:
        filled = room_for_tiles(filled)
    filled, clear = _joined(filled, voxels, links)
    visible = np.argwhere(exposed_cells(filled))
    palette, costs = _colour_prices(voxels, Faces.of(filled, visible, voxels.lattice.cell), scheme)
    shape = Shape(voxels=voxels, filled=filled, clear=clear, visible=visible, colour_costs=costs, palette=palette)
    return shape if fitter is None else fitter.fitted(shape, tiles=tiles)


def _colour_prices(voxels: Voxels, faces: Faces, scheme: ColourScheme) -> tuple[Array, Array]:
    """The (k,) catalogue colours, and the (n, k) price of each in the visible cells, in parts."""
    palette, label, difference, is_marking = design_colours(voxels.samples, faces, scheme, voxels.symmetry)
    if scheme.glass:
        is_glass, colours = glazing(voxels.samples, faces.cells)
        clear_colours, clear_label = np.unique(colours, return_inverse=True)
        label[is_glass] = len(palette) + clear_label
        palette = np.append(palette, clear_colours)
        difference = np.pad(difference, ((0, 0), (0, len(clear_colours))), constant_values=_OPACITY_GAP)
        difference[is_glass] = _OPACITY_GAP
    off_ground = _OFF_COLOUR_IF_SYMMETRIC if voxels.symmetry.paint else _OFF_COLOUR
    off_colour = np.where(is_marking[:, None], _OFF_COLOUR_IN_MARKING, off_ground)
    is_other = label[:, None] != np.arange(len(palette))
    return palette, np.where(is_other, off_colour + _PER_DIFFERENCE * difference, 0)


def _joined(filled: Array, voxels: Voxels, links: Links) -> tuple[Array, Array]:
    """The (x, y, z) cells with the ties between their islands, and the cells of clear links."""
    clear = np.zeros_like(filled)
    if links is Links.NONE:
        return filled, clear
    if links is Links.OWN_COLOUR:
        ties = tie_islands(filled, voxels.nearness)
    else:
        ties, clear = island_links(filled, voxels.nearness, voxels.lattice.plates)
    filled = filled | mirrored(ties, voxels.symmetry.form, np.logical_or)
    return filled, clear & ~filled
