"""Trying a mesh on several offsets of the grid, and keeping the model that comes out best."""

from ...base.progress import stage
from ...geometry.surface import Surface
from ...geometry.views.likeness import Likeness
from ...model.settings import Settings
from ...occupancy.band import Band
from ...occupancy.lattice import Lattice
from ...occupancy.offset import best_offsets
from ...occupancy.selection import Occupancy, select_cells
from ...occupancy.selectors.oracle import stud_surface
from ...occupancy.skin import sample_skin
from ...occupancy.symmetry import mirrors
from ..result import LayoutResult
from ..shaping import shape_of_mesh
from .optimise import Attempt

# The most offsets that an effort tries, and the most surface cells and triangles over all of them.
_TRIES = {"draft": (1, 0, 0), "standard": (4, 5_000, 400_000), "thorough": (9, 40_000, 4_000_000)}
# One per cent more parts is as bad as this many per cent more error, at the middle detail.
_PARTS_POWER = 0.12
_PIECE_FAULT, _LOST_CELL_FAULT = 10.0, 0.02


def search(surface: Surface, band: Band, selector: str, settings: Settings) -> tuple[LayoutResult, Lattice, Occupancy]:
    """The best model, with the lattice and the chosen cells that it came from."""
    home, symmetry = band.skin.lattice, mirrors(band.skin)
    most, cells, triangles = _TRIES[settings.effort]
    count = min(most, cells // int(band.field.touched.sum()), triangles // len(surface.triangles))
    # The longest side keeps its size, and a symmetric object its middle.
    fixed = (int(home.extent.argmax()), *symmetry[0])
    offsets = best_offsets(band.field, [axis for axis in range(3) if axis not in fixed], count - 1) if count > 1 else []
    likeness = Likeness(stud_surface(band), home.extent) if offsets else None

    tried: list[tuple[float, int, Attempt, Lattice, Occupancy]] = []
    for lattice in (home, *map(home.shifted, offsets)):
        own = (
            band if lattice is home else Band.of(sample_skin(surface, lattice, settings.exposure, settings.saturation))
        )
        occupancy = select_cells(own, settings.density, selector)
        stage("choosing colours")
        attempt = Attempt(
            shape_of_mesh(own, occupancy.filled, settings, symmetry), settings, hollow=settings.interior != "solid"
        )
        fault = 0.0
        if likeness:
            corner = (lattice.origin - home.origin) / home.stud - attempt.shift * home.cell
            fault = likeness.error(attempt.outward_cells(), home.cell, corner)
            fault *= attempt.part_count ** (_PARTS_POWER / attempt.weight * 2)
            fault *= 1 + _PIECE_FAULT * (attempt.piece_count - 1) + _LOST_CELL_FAULT * attempt.removed
        tried.append((round(fault, 6), len(tried), attempt, lattice, occupancy))
    _, _, attempt, lattice, occupancy = min(tried)
    return attempt.completed(), lattice, occupancy
