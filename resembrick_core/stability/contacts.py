"""Where parts lie on each other. A joint is a socket on a stud, which grips, or on a flat top, which only presses.

Two boxes share a rectangle, which follows from their corners. Other parts are matched socket by socket. Two of those
can have several joints: one for each height at which they meet, and one each for studs and for bare tops.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, find_keys
from ..model import laid
from ..model.catalogue.shapes import IS_BOX, UP
from ..model.result import Bricks

GROUND = -1
"""Stands for the lower part of a joint with the baseplate or table."""
# Packs a cell's three coordinates into one integer, twenty bits each.
_CELL_KEY = (1 << 40, 1 << 20, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Contacts:
    """The places of j joints, in studs.

    Attributes:
        pairs: (j, 2) the lower and the upper part.
        level: (j,) the height in plates at which they meet.
        has_studs: (j,) whether studs hold them together. They do not on a flat top, or on the ground.
        low: (j, 2) the lowest corner of the box around the columns that they share.
        high: (j, 2) its highest corner.
        area: (j,) how many columns they share.
        middle: (j, 2) the mean of those columns' centres.
        ragged: The (k, 2) columns from `low`, for each joint that does not fill its box.
    """

    pairs: Array
    level: Array
    has_studs: Array
    low: Array
    high: Array
    area: Array
    middle: Array
    ragged: dict[int, Array]

    @classmethod
    def joined(cls, first: "Contacts", second: "Contacts") -> "Contacts":
        """The joints of one, and then those of the other."""
        names = [name for name in vars(first) if name != "ragged"]
        arrays = {name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in names}
        moved = {len(first.pairs) + joint: columns for joint, columns in second.ragged.items()}
        return cls(**arrays, ragged=first.ragged | moved)


def box_contacts(pairs: Array, *, low: Array, high: Array, has_studs: Array) -> Contacts:
    """The joints of (j, 2) pairs of boxes, given all parts' (n, 3) corners and whether (n,) each has studs."""
    lower, upper = pairs.T
    # The ground touches the whole of a foot.
    under = np.where(lower == GROUND, upper, lower)
    shared_low = np.maximum(low[under, :2], low[upper, :2])
    shared_high = np.minimum(high[under, :2], high[upper, :2])
    return Contacts(
        pairs=pairs,
        level=low[upper, 2],
        has_studs=(lower != GROUND) & has_studs[lower],
        low=shared_low,
        high=shared_high,
        area=(shared_high - shared_low).prod(axis=1),
        middle=(shared_low + shared_high) / 2,
        ragged={},
    )


def shaped_contacts(bricks: Bricks, touching: Array) -> Contacts:
    """The joints of the parts that are not boxes. `touching` is the (k, 2) pairs with a cell on top of another."""
    is_shaped = ~IS_BOX[bricks.part]
    near = np.union1d(np.flatnonzero(is_shaped), touching[is_shaped[touching].any(axis=1)])
    around = bricks[near]
    corner = bricks.cell.min(axis=0) - UP

    def keys(cells: Array) -> Array:
        return (cells - corner).astype(np.int64) @ _CELL_KEY

    socket_row, sockets = laid.sockets(around)
    _, studs = laid.studs(around)
    flat_row, flats = laid.flats(around)
    if (sockets.direction != -UP).any() or (studs.direction != UP).any():
        raise NotImplementedError("the force balance has no joint for a stud that does not point up")

    under = sockets.cell + sockets.direction
    support = find_keys(keys(under), keys(flats))
    is_on_ground = under[:, 2] == corner[2]
    lower = np.append(near[flat_row], GROUND)[support]
    upper = near[socket_row]
    has_stud = find_keys(keys(under), keys(studs.cell)) >= 0
    is_kept = ((support >= 0) | is_on_ground) & (is_shaped[upper] | ((lower != GROUND) & is_shaped[lower]))
    joint_keys = np.column_stack([lower, upper, sockets.cell[:, 2], has_stud])
    return _grouped(joint_keys[is_kept], sockets.cell[is_kept, :2])


def _grouped(joint_keys: Array, columns: Array) -> Contacts:
    """The joints of m sockets in (m, 2) columns, from their (m, 4) lower part, upper part, level and stud."""
    order = np.lexsort(joint_keys.T[::-1])
    joint_keys, columns = joint_keys[order], columns[order]
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (joint_keys[1:] != joint_keys[:-1]).any(axis=1)
    starts = np.flatnonzero(is_first)
    area = np.diff(starts, append=len(order))
    low = np.minimum.reduceat(columns, starts)
    high = np.maximum.reduceat(columns, starts) + 1
    ragged = np.flatnonzero(area != (high - low).prod(axis=1)).tolist()
    return Contacts(
        pairs=joint_keys[starts, :2],
        level=joint_keys[starts, 2],
        has_studs=joint_keys[starts, 3] == 1,
        low=low,
        high=high,
        area=area,
        middle=np.add.reduceat(columns, starts) / area[:, None] + 0.5,
        ragged={joint: columns[starts[joint] : starts[joint] + area[joint]] - low[joint] for joint in ragged},
    )
