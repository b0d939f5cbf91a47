"""The one pipeline: surface, cells, colours, parts, verdict, steps."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Array, exposed_cells
from ..base.errors import InputError
from ..base.files import listed
from ..base.progress import stage
from ..base.units import BRICK_PLATES
from ..exchange.captures import is_capture
from ..exchange.readers import GRID_SUFFIXES, read_cells, read_mesh
from ..exchange.readers.grid import checked_grid
from ..geometry.surface import Surface
from ..layout.optimiser.optimise import Attempt
from ..layout.optimiser.search import search
from ..layout.paper.drafting import draft
from ..layout.result import LayoutResult
from ..layout.shaping import shape_of_grid, shape_of_mesh
from ..layout.tiling.looks import looks_only
from ..model.catalogue import COLOURS, PLAIN_COLOUR
from ..model.result import BrickModel, counted
from ..model.settings import Settings
from ..model.stock import colours_for, inventory_of, layer_plates
from ..occupancy.band import Band
from ..occupancy.lattice import Lattice
from ..occupancy.selection import Occupancy, select_cells
from ..occupancy.skin import Samples, lattice_over, sample_skin
from ..occupancy.symmetry import mirrors
from ..photos.options import Capture
from ..stability.report import check
from ..stability.solvers import require
from ..steps.sequence import QUICK_WORK, sequenced
from .budget import largest_within

Source = str | os.PathLike[str] | Surface | Array
# The selector that measures best for each effort (docs/selectors.md), up to the size at which it is still quick.
DEFAULT_SELECTORS = {"draft": "oracle", "standard": "coverage", "thorough": "oracle"}
_LARGEST_BY_VIEWS = 64


def brickify(source: Source, settings: Settings | None = None, **changes: Any) -> BrickModel:
    """Make a brick model.

    Args:
        source: A mesh, .npy, .vox or splat file, a folder of photos, a `Surface` with z up, or a boolean (x, y, z)
            grid of brick cells.
        settings: How to make it.
        changes: Fields of `Settings`, which replace those in `settings`.

    Raises:
        ResemBrickError: If the source or a setting cannot be used.
    """
    settings = replace(settings or Settings(), **changes)
    prepare(settings)
    stage("reading")
    if isinstance(source, np.ndarray):
        return _from_grid(checked_grid(source), None, "model", settings)
    if isinstance(source, Surface):
        return _from_surface(source.upright(settings.up) if settings.up else source, settings)
    path = Path(source)
    if is_capture(path):
        return from_capture(path, settings, Capture(), None)
    if path.suffix.lower() in GRID_SUFFIXES:
        return _from_grid(*read_cells(path), path.stem, settings)
    return _from_surface(read_mesh(path, settings.up), settings)


def from_capture(source: Path, settings: Settings, capture: Capture, masks: Path | None) -> BrickModel:
    """The model of photos or splats. Masks that have to be found are written to the folder `masks`."""
    from ..photos.running import in_worker

    return _from_surface(in_worker(source, replace(capture, up=capture.up or settings.up), masks).surface(), settings)


def prepare(settings: Settings) -> None:
    """Refuse a missing solver, a bad inventory or an unsold colour before any work is spent."""
    require(settings.solver)
    colours_for(settings)


def on_lattice(surface: Surface, lattice: Lattice, settings: Settings, *, moving: bool = False) -> BrickModel:
    """The model of a surface on a given grid. One frame of a `moving` source is not made symmetric."""
    stage("choosing cells")
    band = Band.of(sample_skin(surface, lattice, settings.exposure, settings.saturation))
    selector = settings.selector
    if selector == "auto":
        is_quick = settings.size <= _LARGEST_BY_VIEWS and not settings.looks_only
        selector = DEFAULT_SELECTORS[settings.effort] if is_quick else "coverage"
    if settings.looks_only:
        occupancy = select_cells(band, settings.density, selector)
        stage("choosing colours")
        shape = shape_of_mesh(band, occupancy.filled, settings, ((), ()) if moving else mirrors(band.skin))
        laid = looks_only(shape, settings, hollow=settings.interior != "solid")
    elif _is_paper_draft(settings):
        occupancy = select_cells(band, settings.density, selector)
        laid = draft(occupancy, band.skin, settings)
    else:
        laid, lattice, occupancy = search(surface, band, selector, settings)
    model = _checked(laid, lattice, surface.name, settings)
    warnings = surface.warnings + occupancy.warnings + model.report.warnings
    density = round(occupancy.density or 0, 4)
    return replace(model, report=replace(model.report, selector=selector, density=density, warnings=warnings))


def rechecked(model: BrickModel, *, even_looks_only: bool = False) -> BrickModel:
    """A model that was edited or read from a file, with a new report and in order of assembly."""
    stage("checking")
    old, skipped = model.report, model.settings.looks_only and not even_looks_only
    report = check(model.bricks, model.settings.solver, looks_only=skipped)
    stand = min(report.stand_parts, old.stand_parts) if model.settings.glass else report.stand_parts
    report = replace(report, stand_parts=stand, selector=old.selector, density=old.density, warnings=old.warnings)
    return _in_order(replace(model, report=report))


def checked_after_edits(model: BrickModel, *, even_looks_only: bool = False) -> BrickModel:
    """An edited model, checked again, and counted against its inventory if that file is still there."""
    checked = rechecked(model, even_looks_only=even_looks_only)
    inventory = model.settings.inventory
    return with_inventory(checked, model.settings) if inventory and Path(inventory).is_file() else checked


def with_inventory(model: BrickModel, settings: Settings) -> BrickModel:
    """The model, with what the settings' inventory lacks in its report."""
    inventory = inventory_of(settings)
    if inventory is None:
        return model
    missing, warnings = inventory.missing(model.bricks.lots()), model.report.warnings
    if inventory.unknown:
        warnings += (f"the inventory has lots that are not in the catalogue: {listed(inventory.unknown)}",)
    if missing:
        count = counted(sum(lot.count for lot in missing), "part")
        warnings += (
            f"the inventory lacks {count}: {'; '.join(map(str, missing[:8]))}{'; and more' * (len(missing) > 8)}",
        )
    return replace(
        model, report=replace(model.report, missing=missing, unknown_lots=inventory.unknown, warnings=warnings)
    )


def _from_surface(surface: Surface, settings: Settings) -> BrickModel:
    turn = np.eye(3)
    if settings.align:
        from ..geometry.surface.alignment import aligning_turn

        surface = surface.moved(turn := aligning_turn(surface))

    def at_size(size: int) -> BrickModel:
        return on_lattice(surface, lattice_over(surface, size, layer_plates(settings)), replace(settings, size=size))

    model = at_size(settings.size) if settings.max_parts is None else largest_within(settings.max_parts, at_size)
    return _in_order(with_inventory(replace(model, rotation=tuple(turn.T.ravel().tolist())), settings))


def _from_grid(cells: Array, srgb: Array | None, name: str, settings: Settings) -> BrickModel:
    samples = _grid_samples(cells, srgb, settings)
    if _is_paper_draft(settings):
        laid = draft(Occupancy(cells, np.zeros(cells.shape, dtype=np.float32)), samples, settings)
    else:
        shape, hollow = shape_of_grid(cells, samples, settings), settings.interior == "hollow"
        if settings.looks_only:
            laid = looks_only(shape, settings, hollow=hollow)
        else:
            laid = Attempt(shape, settings, hollow=hollow).completed()
    if settings.max_parts is not None and len(laid.bricks) > settings.max_parts:
        raise InputError(f"a grid keeps its size, and this one takes {len(laid.bricks):,} parts; allow that many")
    return _in_order(with_inventory(_checked(laid, samples.lattice, name, settings), settings))


def _grid_samples(cells: Array, srgb: Array | None, settings: Settings) -> Samples:
    """A point in each layer of each cell that shows, in its voxel's colour or in plain grey."""
    layers, shown = BRICK_PLATES // layer_plates(settings), exposed_cells(cells)
    points = np.argwhere(shown)[:, None] * (1, 1, layers) + np.arange(layers)[:, None] * (0, 0, 1) + 0.5
    plain = np.round(np.multiply(COLOURS[PLAIN_COLOUR].srgb, 255)).astype(np.uint8)
    colours = np.broadcast_to(plain if srgb is None else srgb[shown[cells]], (len(points), 3)).repeat(layers, axis=0)
    lattice = Lattice((*cells.shape[:2], cells.shape[2] * layers), np.zeros(3), 1.0, layer_plates(settings))
    ones = np.ones(len(colours), dtype=np.float32)
    return Samples(lattice, points.reshape(-1, 3), ones, colours, ones, ones < 0)


def _is_paper_draft(settings: Settings) -> bool:
    """The paper's builder knows nothing of these; a draft that asks for one takes the optimiser's first steps."""
    beyond = settings.parts == "plates" or settings.interior == "hollow" or settings.stand == "base"
    return settings.effort == "draft" and not (
        beyond or settings.looks_only or settings.inventory or settings.lock_colours
    )


def _checked(laid: LayoutResult, lattice: Lattice, name: str, settings: Settings) -> BrickModel:
    stage("checking")
    corner = laid.bricks.cell.min(axis=0)
    bricks = replace(laid.bricks, cell=laid.bricks.cell - corner)
    lost = f"left out {counted(laid.removed, 'cell')} with nothing to hold on to"
    report = replace(
        check(bricks, settings.solver, on_table=laid.on_table, looks_only=settings.looks_only),
        stand_parts=laid.stand_parts,
        cells_added=laid.added,
        cells_removed=laid.removed,
        repairs=laid.repairs,
        warnings=(f"{lost}; join loose bits to the mesh or change the size",) if laid.removed else (),
    )
    origin = lattice.origin + (corner / (1, 1, lattice.plates) - laid.shift) * lattice.cell * lattice.stud
    return BrickModel(
        name=name, bricks=bricks, report=report, settings=settings, origin=tuple(origin.tolist()), stud=lattice.stud
    )


def _in_order(model: BrickModel) -> BrickModel:
    """A looks-only model keeps a step a layer. A draft's steps, and those of a model that breaks, are not checked."""
    if model.report.looks_only:
        return model
    stage("ordering steps")
    return sequenced(model, QUICK_WORK if model.report.buildable and model.settings.effort != "draft" else 0)
