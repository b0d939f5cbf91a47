"""Samples for the stability network: a draft model and variants of it, labelled by the linear programme."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, exposed_cells
from ...base.weights import Weights
from ...geometry.surface import Surface
from ...layout.paper.build import build
from ...layout.paper.target import Target
from ...model.catalogue import palette, part_set
from ...model.settings import Settings
from ...model.stock import pairs_for
from ...occupancy.band import Band
from ...occupancy.islands import tie_islands
from ...occupancy.skin import lattice_over, sample_skin
from ...stability.structure import GROUND, Structure
from ..failures import failures

_SMALLEST, _HOLLOW_SHARE = 16, 0.4
# A bulky object is made smaller, since the cost of a label grows much faster than the parts.
_MOST_CELLS = 1300
AS_BUILT, UPSIDE_DOWN, GAPPED, LOADED = range(4)
"""The variants. A loaded one has several times its true mass, and is only trained on."""


def make_sample(surface: Surface, random: np.random.Generator, largest: int) -> Weights:
    """The variants of one model, each under names that start with its number."""
    size, hollow = random.uniform(min(_SMALLEST, largest), largest), random.random() < _HOLLOW_SHARE
    filled, nearness = _cells(surface, _SMALLEST, hollow)
    size = min(size, _SMALLEST * (_MOST_CELLS / filled.sum()) ** (1 / (2.2 if hollow else 2.8)))
    filled, nearness = _cells(surface, size, hollow)
    ground = np.argmax(filled.any(axis=(0, 1)))
    filled, nearness = filled[:, :, ground:], nearness[:, :, ground:]
    visible = np.argwhere(exposed_cells(filled))
    patches = ndimage.gaussian_filter(random.normal(size=(3, *filled.shape)), (0, 3, 3, 3)).argmax(axis=0)
    target = Target.of(filled, nearness, visible, palette("current")[patches[tuple(visible.T)]])
    parts = part_set(random.choice(["bricks", "paper"]))
    built = Structure.of(build(target, parts, pairs_for(Settings()))[0])

    sample: Weights = {}
    for variant, structure in _variants(built, random):
        if found := failures(structure):
            ends = np.where(structure.joints == GROUND, structure.joints[:, ::-1], structure.joints)
            usage = np.zeros(len(structure))
            np.maximum.at(usage, ends.ravel(), np.repeat(found.usage, 2))
            weak = np.isin(np.arange(len(structure)), ends[found.opens])
            arrays = {"low": structure.low, "high": structure.high, "grams": structure.grams, "weak": weak}
            sample |= {
                f"{variant}.{name}": array for name, array in (arrays | {"margin": 1 - usage.clip(0, 1)}).items()
            }
    return sample


def _cells(surface: Surface, size: float, hollow: bool) -> tuple[Array, Array]:
    band = Band.of(sample_skin(surface, lattice_over(surface, size)))
    filled = band.filled_with(np.arange(band.count_for(None)))
    if hollow:
        filled &= ~ndimage.binary_erosion(filled, np.ones((3, 3, 3)))
    return filled | tie_islands(filled, band.nearness), band.nearness


def _variants(built: Structure, random: np.random.Generator) -> Iterator[tuple[int, Structure]]:
    yield AS_BUILT, built
    low, high = built.low.copy(), built.high.copy()
    low[:, 2], high[:, 2] = -built.high[:, 2], -built.low[:, 2]
    flipped = _grounded(replace(built, low=low, high=high))
    yield UPSIDE_DOWN, flipped
    kept = random.random(len(built)) > random.uniform(0.03, 0.2)
    kept[built.feet[0]] = True
    yield GAPPED, _grounded(_some(built, kept))
    base = built if random.random() < 0.7 else flipped
    yield LOADED, replace(base, grams=base.grams * random.uniform(2, 6))


def _grounded(structure: Structure) -> Structure:
    return _some(structure, np.isin(structure.piece, structure.piece[structure.feet]))


def _some(structure: Structure, kept: Array) -> Structure:
    return Structure(structure.low[kept], structure.high[kept], structure.grams[kept], structure.has_studs[kept])
