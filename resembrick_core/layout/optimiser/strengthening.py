"""Bringing the safety factor up to 2: lay the weak places again, then thicken them, then prop them."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...model.result import Bricks
from ...stability.cuts import contact_boxes, cut_strains
from ...stability.programme import force_balance
from ...stability.springs import Springs
from ...stability.structure import GROUND, Structure
from ...stability.tipping import tips
from ...stability.verdict import Strength, strength
from ..placement import EMPTY
from ..tiling.tiles import with_tiles
from .finish import finish
from .joining import join
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE, OUTSIDE
from .stand import balance, is_balanced, prop, put_strut, take_strut, widen_feet

# Both are above the promised 2, since other people's tables of part masses differ by some per cent.
_AIM, _ENOUGH = 2.25, 2.15
# Laying again costs nothing in looks, so it is tried on joints that are merely modest.
_AMPLE = 5.0
# For each attempt at one place: the tier of cells that it may add, its gain for a stud, and its reach.
_ATTEMPTS = ((INSIDE, 0.6, 1), (OUTSIDE, 2.5, 1), (OUTSIDE, 4.0, 1))
# With no stand to fall back on, a place is thickened further.
_LAST_ATTEMPTS = ((OUTSIDE, 6.0, 2), (OUTSIDE, 8.0, 2), (OUTSIDE, 8.0, 3))
_MOST_BONDINGS, _MOST_ROUNDS = 6, 80
# Work is counted in parts checked, never in seconds, so that a busy machine gives the same model.
# Past its patience the search props what is weak at once, which always gets somewhere.
_PATIENCE_PARTS, _LEAST_PATIENCE, _MOST_PATIENCE = 4000, 6, 20
_MOST_CHECKED_PARTS, _MOST_SPARED_PARTS = 120_000, 2000
# Larger models are screened on springs, which open every weak place at once.
_EXACT_AT_ONCE = 150
_SPRING_ROUNDS, _SPRING_STEPS = 4, 6
_RUNNING_AWAY, _AJAR = 300.0, 20.0
_LIMB_PARTS = 3


@dataclass(frozen=True, eq=False)
class Built:
    """The parts, their structure, and the row among them of each part number of the layout."""

    bricks: Bricks
    structure: Structure
    rows: Array

    @classmethod
    def of(cls, site: LocalSearch, *, tiles: bool) -> "Built":
        bricks, rows = finish(site.problem, site.layout)
        bricks = with_tiles(bricks) if tiles else bricks
        return cls(bricks, Structure.of(bricks), rows)


class Strengthener:
    """Improves a site until it holds.

    Attributes:
        on_table: The last exact strength on a table, if the layout has not changed since.
    """

    def __init__(self, site: LocalSearch, weight: float, *, stand: bool, tiles: bool, solver: str) -> None:
        self._site, self._weight, self._stand, self._tiles, self._solver = site, weight, stand, tiles, solver
        self._attempts = _ATTEMPTS if stand else _ATTEMPTS + _LAST_ATTEMPTS
        self._tried = np.zeros(site.layout.owner.shape, dtype=np.int8)
        self._rounds = 0
        self.on_table: Strength | None = None

    def forget(self) -> None:
        """Allow every place to be tried afresh, since the layout has changed."""
        self._tried[:] = 0

    def bond(self) -> None:
        """Mend what the quick estimate shows, and give limbs that hang on one stud a better bond."""
        for number in range(_MOST_BONDINGS):
            built = Built.of(self._site, tiles=self._tiles)
            strain = cut_strains(built.structure).max(axis=1)
            modest = (strain > 1 / _AMPLE) | _single_studs(built.structure)
            changed = number < 2 and self._reinforce(built, modest, 1)
            if not (changed or self._reinforce(built, strain > 1 / _AIM, len(_ATTEMPTS))):
                break

    def prove(self) -> Built:
        """Mend until the exact programme is content, or nothing more can be done."""
        built = Built.of(self._site, tiles=self._tiles)
        patience = np.clip(_PATIENCE_PARTS // len(built.bricks), _LEAST_PATIENCE, _MOST_PATIENCE)
        self.on_table = None
        while self._rounds < min(_MOST_ROUNDS, _MOST_CHECKED_PARTS // len(built.bricks)):
            if self._stand and balance(self._site, built.structure):
                built = Built.of(self._site, tiles=self._tiles)
            found = self._weakness(built.structure)
            self._rounds += found is not None
            if found is None or not self._mend(built, found, hasty=self._rounds > patience):
                break
            built, self.on_table = Built.of(self._site, tiles=self._tiles), None
        return built

    def spare_struts(self, built: Built) -> Built:
        """Take away the struts that later ones made needless, the tallest first."""
        site, struts = self._site, sorted(self._site.struts, key=len, reverse=True)
        for strut in struts[: _MOST_SPARED_PARTS // len(built.bricks)] if len(struts) > 1 else ():
            if take_strut(site, strut):
                lighter = Built.of(site, tiles=self._tiles)
                programme = force_balance(lighter.structure, baseplate=False)
                steps = _SPRING_ROUNDS * _SPRING_STEPS
                if is_balanced(site, lighter.structure) and Springs(lighter.structure, programme).settle(_AIM, steps):
                    built, self.on_table = lighter, None
                else:
                    put_strut(site, strut)
                    built = Built.of(site, tiles=self._tiles)
        return built

    def _weakness(self, structure: Structure) -> Strength | None:
        """How the model gives way under too small a load; None if it does not, or if that cannot be told."""
        baseplate = not self._stand and tips(structure)
        if len(structure) > _EXACT_AT_ONCE:
            springs = Springs(structure, force_balance(structure, baseplate=baseplate))
            for _ in range(_SPRING_ROUNDS):
                if (balanced := springs.settle(_AIM, _SPRING_STEPS)) or springs.openings().max() > _RUNNING_AWAY:
                    break
            if not balanced and springs.openings().max() > _AJAR:
                return Strength(None, springs.openings(), springs.motion.reshape(len(structure), -1))
        found = strength(structure, baseplate=baseplate, solver=self._solver)
        self.on_table = None if baseplate else found
        return None if found.factor is None or found.factor >= _ENOUGH else found

    def _mend(self, built: Built, found: Strength, *, hasty: bool) -> bool:
        weak, sinking = found.shares > 0.01 * found.shares.max(), self._sinking(built, found)
        steps = [
            lambda: self._reinforce(built, weak, 1),
            lambda: prop(self._site, sinking, tier=INSIDE),
            lambda: self._reinforce(built, weak, len(self._attempts)),
            lambda: prop(self._site, sinking, tier=OUTSIDE, clear=self._stand),
        ]
        if any(step() for step in (steps[::-1] if hasty else steps)):
            return True
        structure = built.structure
        feet = structure.joints[weak & (structure.joints[:, 0] == GROUND), 1]
        widened = widen_feet(self._site, np.hstack([structure.low[feet, :2], structure.high[feet, :2]]))
        join(self._site, self._weight)
        return widened

    def _reinforce(self, built: Built, weak: Array, most_attempts: int) -> bool:
        """Make the next attempt at each of some (j,) joints, until one changes the layout. False if all are spent."""
        structure, site = built.structure, self._site
        weak = weak & (structure.joints[:, 0] != GROUND)
        sides = np.where(built.rows >= 0, structure.groups(~weak)[built.rows], EMPTY)
        low, high = (corner[weak].tolist() for corner in contact_boxes(structure))
        layers = (structure.low[structure.joints[weak, 1], 2] // site.problem.plates).tolist()
        for _ in range(most_attempts):
            due = np.zeros(self._tried.shape, dtype=np.int8)
            for (x0, y0), (x1, y1), z in zip(low, high, layers, strict=True):
                if (attempt := int(self._tried[x0:x1, y0:y1, z - 1 : z + 1].min(initial=99))) < most_attempts:
                    reach = self._attempts[attempt][2]
                    around = due[max(x0 - reach, 0) : x1 + reach, max(y0 - reach, 0) : y1 + reach, z - 1 : z + 1]
                    np.maximum(around, attempt + 1, out=around)
            np.maximum(self._tried, due, out=self._tried)
            gains = 0
            for number, (tier, gain, _) in enumerate(self._attempts[: due.max()], start=1):
                scale = max(self._weight, 1) * (site.problem.plates / 3) ** 0.5 if tier == OUTSIDE else 1
                aim, marked = MoveObjective(tier=tier, sides=sides, stud_gain=gain * scale), due == number
                gains += sum(
                    site.improve(z, marked[:, :, z], aim) for z in np.flatnonzero(marked.any(axis=(0, 1))).tolist()
                )
            if gains or not due.any():
                return gains > 0
        return False

    def _sinking(self, built: Built, found: Strength) -> Array:
        """How fast each (x, y, z) cell drops as the model gives way."""
        owner, structure = self._site.layout.owner, built.structure
        x, y, z = np.nonzero(owner != EMPTY)
        row = built.rows[owner[x, y, z]]
        dx, dy = (np.column_stack([x, y]) + 0.5 - (structure.low + structure.high)[row, :2] / 2).T
        motion = found.motion[row]
        sinking = np.zeros(owner.shape, dtype=np.float32)
        sinking[x, y, z] = motion[:, 2] + motion[:, 3] * dy - motion[:, 4] * dx
        return sinking * np.sign(found.motion[:, 2] @ structure.grams)


def _single_studs(structure: Structure) -> Array:
    """(j,) the joints of one stud that alone hold a limb of several parts."""
    low, high = contact_boxes(structure)
    single = ((high - low).prod(axis=1) == 1) & (structure.joints[:, 0] != GROUND)
    group = structure.groups(~single)
    ends = group[structure.joints]
    between = single & (ends[:, 0] != ends[:, 1])
    hung = (np.bincount(ends[between].ravel(), minlength=group.max() + 1) == 1) & (np.bincount(group) >= _LIMB_PARTS)
    return between & hung[ends].any(axis=1)
