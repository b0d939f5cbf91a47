"""Building node trees as nested calls."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import bpy

_COLUMN, _ROW = 220, 200


class Nodes:
    """Adds nodes to a tree, each to the right of those that feed it."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self._tree = tree
        self._filled: Counter[int] = Counter()

    def __call__(self, kind: str, inputs: Mapping[Any, Any], output: int | str = 0, **properties: Any) -> Any:
        """Add a node and return one of its outputs. An input, by name or index, is given a socket or a value."""
        made = self._tree.nodes.new(kind)
        for key, value in properties.items():
            setattr(made, key, value)
        column = 0
        for socket, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                self._tree.links.new(value, made.inputs[socket])
                column = max(column, round(value.node.location.x / _COLUMN) + 1)
            else:
                made.inputs[socket].default_value = value
        made.location = (_COLUMN * column, -_ROW * self._filled[column])
        self._filled[column] += 1
        return made.outputs[output] if made.outputs else None
