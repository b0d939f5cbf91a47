"""Touching up a model. Each edit takes the parts and (n,) which are chosen, and gives both back."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..base.units import BRICK_PLATES
from ..model.catalogue import CLEAR, COLOURS, PARTS
from ..model.catalogue.shapes import IS_BOX
from ..model.laid import claimed_boxes, is_blocky, sockets, studs
from ..model.result import LARGEST_MODEL, Bricks, counted
from ..model.settings import Settings
from ..model.stock import easy_pairs
from ..stability.structure import Structure
from .corners import fuse_corners
from .narrowing import narrowed
from .tiling.quick import FREE, tile_cells

Edited = tuple[Bricks, Array]


def recolour(bricks: Bricks, chosen: Array, colour: int, *, only_made: bool = True) -> Edited:
    """Parts that are not made in the new colour are laid again as smaller ones that are, with the same form."""
    painted = replace(bricks, colour=np.where(chosen, colour, bricks.colour))
    unmade = chosen & only_made & ~np.array([part.key in COLOURS[colour].parts for part in PARTS])[bricks.part]
    if not unmade.any():
        return painted, chosen
    blocky = unmade & is_blocky(bricks)
    pieces = [_relaid(painted[blocky], only_made=True)] if blocky.any() else []
    for row in np.flatnonzero(unmade & ~blocky):
        narrow = narrowed(painted[[row]], [], only_made=True)
        if narrow is None:
            raise _not_made(bricks.part[row], colour)
        pieces.append(narrow)
    laid = Bricks.joined(*pieces)
    return Bricks.joined(painted[~unmade], laid), np.append(chosen[~unmade], np.ones(len(laid), dtype=bool))


def with_swap(settings: Settings, old: str, new: str) -> Settings:
    """Settings that give the colour `new` wherever these give `old`. Both are catalogue keys."""
    swaps = dict(settings.swap_colours)
    swaps.setdefault(old, old)
    swaps = {chosen: new if used == old else used for chosen, used in swaps.items()}
    return replace(settings, swap_colours=tuple((chosen, used) for chosen, used in swaps.items() if chosen != used))


def colour_count(bricks: Bricks, *, has_base: bool) -> int:
    """How many colours a report counts: all but those of a stand."""
    is_stand = (bricks.in_base() & has_base) | (bricks.colour == CLEAR)
    return len(np.unique(bricks.colour[~is_stand]))


def delete(bricks: Bricks, chosen: Array) -> Edited:
    if chosen.all():
        raise InputError("that would leave no part; use Remove to delete the whole model")
    return bricks[~chosen], chosen[~chosen]


def add(bricks: Bricks, part: int, colour: int, places: Array, turn: int, *, only_made: bool = True) -> Edited:
    """Add a part with its lowest corner in the first of (m, 3) cells where there is room."""
    if only_made and PARTS[part].key not in COLOURS[colour].parts:
        raise _not_made(part, colour)
    step = int(bricks.step.max()) + 1
    place = first_with_room(bricks, places, single(part, places[0], turn, colour))
    if place is None:
        raise InputError("another part is in the way; choose a smaller part, turn it, or delete that one")
    whole = Bricks.joined(bricks, single(part, place, turn, colour, step))
    if is_scattered(whole):
        raise InputError("that place is too far from the model; choose one on it")
    return whole, np.arange(len(whole)) == len(bricks)


def single(part: int, cell: Array, turn: int, colour: int, step: int = 0) -> Bricks:
    """One part, with its lowest corner in a (3,) cell."""
    return Bricks(*(np.array([value]) for value in (part, cell, turn, colour, step)))


def first_with_room(bricks: Bricks, places: Array, added: Bricks) -> Array | None:
    """The first of (m, 3) lowest corners at which one more part would claim no cell of another."""
    _, low, extent = claimed_boxes(bricks)
    high = low + extent
    _, own_low, own_extent = claimed_boxes(replace(added, cell=np.zeros_like(added.cell)))
    for place in places:
        near = ((low < place + added.extent) & (place < high)).all(axis=1)
        meets = (low[near, None] < place + own_low + own_extent) & (place + own_low < high[near, None])
        if not meets.all(axis=2).any():
            return np.asarray(place)
    return None


def places_on(host: Bricks, added: Bricks) -> Array:
    """The (m, 3) corners at which one part has a stud of another in a socket, those squarely on it first.

    On a host with no studs, they are those at which it lies on top.
    """
    _, own = sockets(replace(added, cell=np.zeros_like(added.cell)))
    _, found = studs(host)
    seats = found.cell + found.direction
    if not len(seats):
        seats = host.cell + np.argwhere(np.ones((*host.extent[0, :2], 1))) + host.extent * (0, 0, 1)
    places = np.unique((seats[:, None] - own.cell).reshape(-1, 3), axis=0)
    before = host.cell - places
    beyond = places + added.extent - host.cell - host.extent
    overhang = (before.clip(0) + beyond.clip(0))[:, :2].sum(axis=1)
    return places[np.argsort(overhang, kind="stable")]


def is_scattered(bricks: Bricks) -> bool:
    """Whether parts lie further apart than those of any model can."""
    return bool((np.ptp(bricks.cell, axis=0) > LARGEST_MODEL).any())


def loose_parts(bricks: Bricks) -> Array:
    """(n,) which parts no studs join to the piece with the most parts."""
    piece = Structure.of(bricks).piece
    return piece != np.bincount(piece).argmax()


def isolate_stud(bricks: Bricks, row: int, cell: Array, *, only_made: bool = True) -> Bricks:
    """Lay one part again so that the stud over a (3,) cell of it is a 1 x 1 part.

    Of a wide slope or curve, the strip that the cell is in becomes a part. Any other shaped part stays whole.
    """
    own = bricks[[row]]
    others = bricks[np.arange(len(bricks)) != row]
    if not is_blocky(own)[0]:
        strips = _around_strip(own, cell, only_made=only_made)
        return bricks if strips is None else Bricks.joined(others, strips)
    stud = np.zeros(own.extent[0, :2], dtype=bool)
    if stud.size == 1:
        return bricks
    stud[tuple(cell[:2] - own.cell[0, :2])] = True
    pieces = [_relaid(own, only_made=only_made, within=within) for within in (stud, ~stud)]
    return Bricks.joined(others, *pieces)


def _around_strip(own: Bricks, cell: Array, *, only_made: bool) -> Bricks | None:
    """One wide slope or curve as narrower ones, with a (3,) cell in one that is a stud wide; None if it cannot be."""
    along = int((cell - own.cell[0])[own.turn[0] % 2])
    return narrowed(own, [along, along + 1], only_made=only_made)


def split(bricks: Bricks, chosen: Array, *, only_made: bool = True) -> Edited:
    """Cut each chosen part across its length, into the largest parts that exist; or a tall one into its courses."""
    narrow = {}
    for row in np.flatnonzero(chosen & ~is_blocky(bricks)).tolist():
        pieces = narrowed(bricks[[row]], [PARTS[bricks.part[row]].length // 2], only_made=only_made)
        if pieces is not None:
            narrow[row] = pieces
    if chosen.any() and not narrow and not is_blocky(bricks[chosen]).any():
        raise InputError("no narrower parts have that shape, so it cannot be split; delete it and add smaller ones")
    is_tall = bricks.extent[:, 2] > BRICK_PLATES
    long = np.flatnonzero(chosen & is_blocky(bricks) & (is_tall | (bricks.extent[:, :2].max(axis=1) > 1)))
    if not len(long) and not narrow:
        raise InputError("a 1 x 1 part cannot be split; select a larger one")
    rest = np.ones(len(bricks), dtype=bool)
    rest[[*long, *narrow]] = False
    halves = list(narrow.values())
    for row in long:
        if is_tall[row]:
            halves.append(_relaid(bricks[[row]], only_made=only_made))
            continue
        extent = bricks.extent[row]
        first = np.zeros(extent[:2], dtype=bool)
        first[(slice(None),) * int(extent[1] > extent[0]) + (slice(extent[:2].max() // 2),)] = True
        halves += [_relaid(bricks[[row]], only_made=only_made, within=half) for half in (first, ~first)]
    whole = Bricks.joined(bricks[rest], *halves)
    return whole, np.arange(len(whole)) >= rest.sum()


def merge(bricks: Bricks, chosen: Array, *, only_made: bool = True) -> Edited:
    """Lay the chosen parts again in fewer. Parts of several colours that fill one part take the commonest colour."""
    chosen = chosen & is_blocky(bricks)
    if not chosen.any():
        raise InputError("sloped, wedged and round parts cannot be merged; select bricks, plates or tiles")
    own = bricks[chosen]
    row, _, extent = claimed_boxes(own)
    commonest = np.bincount(own.colour[row], extent.prod(axis=1)).argmax()
    laid = _merged(replace(own, colour=np.full(len(own), commonest)), only_made=only_made)
    if len(laid) > 1:
        laid = _merged(own, only_made=only_made)
    if len(laid) >= len(own):
        raise InputError(
            f"no fewer parts fill the place of the {counted(len(own), 'part')} selected; select neighbours"
        )
    whole = Bricks.joined(bricks[~chosen], laid)
    return whole, np.arange(len(whole)) >= len(whole) - len(laid)


def _not_made(part: int, colour: int) -> InputError:
    return InputError(f"{PARTS[part].name} is not made in {COLOURS[colour].name}; choose another part or colour")


def _merged(own: Bricks, *, only_made: bool) -> Bricks:
    """The cells of blocky parts in as few parts as can be found, corner parts among them."""
    is_allowed = easy_pairs(named=np.unique(own.colour)) | (not only_made)
    fused, _ = fuse_corners(_relaid(own, only_made=only_made, stacking=True), np.where(is_allowed, np.inf, 0))
    return fused


def _relaid(own: Bricks, *, only_made: bool, within: Array | None = None, stacking: bool = False) -> Bricks:
    """The cells of blocky parts in the largest boxes of their kind. With `stacking`, plates may also become bricks."""
    kinds = [(part.has_studs, part.plates) for part in PARTS]
    groups = [(kind[0], 0 if stacking else kind[1]) for kind in (kinds[row] for row in own.part)]
    pairs = easy_pairs(named=np.unique(own.colour)) if only_made else None
    laid = []
    for has_studs, plates in sorted(set(groups)):
        members = own[np.array([group == (has_studs, plates) for group in groups])]
        corner = members.cell.min(axis=0)
        grid = np.full((members.cell + members.extent).max(axis=0) - corner, FREE, dtype=np.int16)
        rows, lows, extents = claimed_boxes(members)
        for low, extent, colour in zip(lows - corner, extents, members.colour[rows], strict=True):
            grid[tuple(map(slice, low, low + extent))] = colour
        if within is not None:
            grid[~within] = FREE
        # A tall brick comes apart into ordinary ones, and only stacking makes one.
        lowest = min(kinds[row][1] for row in members.part)
        heights = (
            {kind[1] for kind in kinds if kind[1] >= min(lowest, BRICK_PLATES)}
            if stacking
            else {min(plates, BRICK_PLATES)}
        )
        parts = [row for row, kind in enumerate(kinds) if IS_BOX[row] and kind[0] == has_studs and kind[1] in heights]
        tiled = tile_cells(grid, parts, 1, pairs=pairs)
        if tiled.extent.prod(axis=1).sum() != (grid != FREE).sum():
            raise InputError("no parts of that kind are made in that colour; choose another colour")
        laid.append(replace(tiled, cell=tiled.cell + corner, step=np.full(len(tiled), members.step.max())))
    return Bricks.joined(*laid)
