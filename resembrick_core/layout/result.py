"""What each way of building hands back to the pipeline."""

from dataclasses import dataclass, field

from ..base.arrays import Array
from ..model.result import Bricks
from ..occupancy.voxels import Voxels
from ..stability.verdict import Strength


@dataclass(frozen=True, eq=False, kw_only=True)
class LayoutResult:
    """Parts on a grid.

    Attributes:
        bricks: The parts.
        voxels: The source's cells, on the grid that the builder chose.
        shift: (3,) what was added to a cell of the source's lattice to give its cell among the parts.
        added: How many cells were filled beyond those chosen, apart from a stand.
        removed: How many were left out because nothing could hold them.
        stand_parts: How many of the parts are a stand.
        repairs: How often each of the paper's repairs was made.
        on_table: The strength on a table, if it has been worked out.
    """

    bricks: Bricks
    voxels: Voxels
    shift: Array
    added: int = 0
    removed: int = 0
    stand_parts: int = 0
    repairs: dict[str, int] = field(default_factory=dict)
    on_table: Strength | None = None
