"""Choosing a backdrop against which a model reads, be it white, black, grey or all three."""

import numpy as np

from ..core_import import core

# Linear RGB: nearly white, a slate grey, and one between. The first that does well enough is taken.
LIGHT_BACKDROP = (0.8, 0.8, 0.82)
_BACKDROPS = (LIGHT_BACKDROP, (0.075, 0.085, 0.11), (0.24, 0.29, 0.37))
# In CIELAB units. A part nearer to the backdrop than this melts into it once it is lit and shaded.
_LEAST_CONTRAST = 28.0
# Eyes, teeth or a stripe may be lost in this share, since they rarely lie on the outline.
_SHARE_ALLOWED = 0.2


def backdrop_for(bricks: core.model.result.Bricks) -> tuple[float, ...]:
    """The linear RGB of the backdrop into which the least of a model would melt."""
    colours, spaces = core.model.catalogue.COLOURS, core.base.colour_spaces
    volume = np.bincount(bricks.colour, weights=bricks.extent.prod(axis=1), minlength=len(colours))
    volume[[colour.clear for colour in colours]] = 0
    lab = spaces.srgb_to_lab(np.array([colour.srgb for colour in colours]))
    backdrops = spaces.srgb_to_lab(spaces.linear_to_srgb(np.array(_BACKDROPS)))
    is_lost = np.linalg.norm(backdrops[:, None] - lab, axis=2) < _LEAST_CONTRAST
    lost_share = is_lost @ volume / max(volume.sum(), 1)
    return _BACKDROPS[int(lost_share.clip(min=_SHARE_ALLOWED).argmin())]
