"""How a model is shown: the meshes of its parts, their jitter, and how much of it is revealed."""

import math

import bpy
import numpy as np

from ..core_import import core
from ..storage.models import checked_model
from ..storage.points import CELL_STUDS, has_points, kinds_of
from .instancer import EVERYTHING, HEIGHT, JITTER, STEPS_DONE, own_tree
from .part_meshes import PartLook
from .templates import provide_templates

Array = core.base.arrays.Array
# From so many parts, full meshes make the viewport slow.
_LIGHT_FROM = 8000


def part_look(holder: bpy.types.Object) -> PartLook:
    data = holder.resembrick
    is_large = len(checked_model(holder).bricks) >= _LIGHT_FROM
    return PartLook(
        is_light=data.quality == "LIGHT" or (data.quality == "AUTO" and is_large),
        # Rounded, since Blender keeps it in single precision and meshes are shared by this number.
        gap_mm=round(data.gap, 3),
        has_studs=data.show_studs,
    )


def apply_look(holder: bpy.types.Object) -> None:
    """Bring the nodes and the parts' meshes into line with the model's look settings."""
    if not has_points(holder):
        return
    tree = own_tree(holder)
    if tree is None:
        return
    height, steps = _reveal_limits(holder)
    # Half a plate lower, so that rounding cannot show the layer at that very height.
    height_shown = min((height - 0.5) * CELL_STUDS[2] * checked_model(holder).stud, EVERYTHING)
    values = {
        HEIGHT: EVERYTHING if height == EVERYTHING else height_shown,
        STEPS_DONE: steps,
        JITTER: holder.resembrick.jitter,
    }
    for name, value in values.items():
        if name in tree.nodes:
            tree.nodes[name].outputs[0].default_value = value
    provide_templates(holder, kinds_of(holder), part_look(holder))


def reveal_total(holder: bpy.types.Object) -> int:
    """How many layers or steps the model has, whichever Reveal counts."""
    bricks = checked_model(holder).bricks
    return len(np.unique(bricks.step if holder.resembrick.reveal_by == "STEPS" else bricks.cell[:, 2]))


def revealed_count(holder: bpy.types.Object) -> int:
    """How many of those are shown. The share is what is stored, so that it outlasts an Update to another size."""
    return math.ceil(holder.resembrick.reveal * reveal_total(holder))


def reveal_count(holder: bpy.types.Object, count: int) -> None:
    """Show so many layers or steps."""
    total = reveal_total(holder)
    # The middle of the count's range of shares, which single precision cannot round into the next.
    holder.resembrick.reveal = 1 if count >= total else max(count - 0.5, 0) / total


def revealed_parts(holder: bpy.types.Object, bricks: core.model.result.Bricks) -> Array:
    """(n,) which of a model's parts Reveal lets show."""
    height, steps = _reveal_limits(holder)
    return (bricks.cell[:, 2] < height) & (bricks.step < steps)


def _reveal_limits(holder: bpy.types.Object) -> tuple[float, float]:
    """The height in plates, and the step, from which parts are hidden."""
    if holder.resembrick.reveal == 1:
        return EVERYTHING, EVERYTHING
    if holder.resembrick.reveal_by == "STEPS":
        return EVERYTHING, revealed_count(holder)
    levels = np.append(np.unique(checked_model(holder).bricks.cell[:, 2]), EVERYTHING)
    return float(levels[revealed_count(holder)]), EVERYTHING
