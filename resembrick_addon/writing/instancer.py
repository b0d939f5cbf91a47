"""The geometry nodes that put a part on each of a model's points.

The nodes work in studs, and each point carries the grid's three axes into the object's space. So a model whose
transform was applied needs new attribute values and no new nodes, and duplicates can share one tree.
"""

import math

import bpy

from ..storage.points import AXES, FRAME, KIND, PLACE, STEP, TURN
from .nodes import Nodes

MODIFIER = "Bricks"
HEIGHT, STEPS_DONE, JITTER = "Height Shown", "Steps Done", "Jitter"
"""The names of the value nodes that steer it. It has no inputs, since the way to set those differs between versions."""
EVERYTHING = 1e9
# At a jitter of 1, in radians and studs: about the play of real parts.
_MOST_TWIST = 0.012
_MOST_SHIFT = 0.016
# In a build-up, parts fall into place from this height.
_DROP_STUDS = 5


def instancer(name: str, kinds: bpy.types.Collection | None, stud: float, frames: range | None) -> bpy.types.NodeTree:
    """A node group for one model. The height shown is in its source's units, of which a stud has `stud`."""
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    node = Nodes(tree)

    def attribute(key: str, data_type: str = "INT") -> bpy.types.NodeSocket:
        return node("GeometryNodeInputNamedAttribute", {"Name": key}, data_type=data_type)

    def value(label: str, default: float) -> bpy.types.NodeSocket:
        socket = node("ShaderNodeValue", {}, name=label, label=label)
        socket.default_value = default
        return socket

    def numbers(operation: str, *inputs: object) -> bpy.types.NodeSocket:
        return node("ShaderNodeMath", dict(enumerate(inputs)), operation=operation)

    def vectors(operation: str, *inputs: object) -> bpy.types.NodeSocket:
        return node("ShaderNodeVectorMath", dict(enumerate(inputs)), operation=operation)

    place = vectors("MULTIPLY", attribute(PLACE, "FLOAT_VECTOR"), (stud,) * 3)
    # How far a part's step still has to go: from 1 as it appears overhead, to 0 once it is in place.
    steps_ahead = numbers("SUBTRACT", numbers("ADD", attribute(STEP), 1), value(STEPS_DONE, EVERYTHING))
    to_go = numbers("MAXIMUM", steps_ahead, 0)
    is_low = numbers("LESS_THAN", node("ShaderNodeSeparateXYZ", {0: place}, output="Z"), value(HEIGHT, EVERYTHING))
    shown = numbers("MULTIPLY", is_low, numbers("LESS_THAN", to_go, 1))
    if frames is not None:
        now = numbers("ROUND", node("GeometryNodeInputSceneTime", {}, output="Frame"))
        now = numbers("MINIMUM", numbers("MAXIMUM", now, frames[0]), frames[-1])
        shown = numbers("MULTIPLY", shown, numbers("COMPARE", attribute(FRAME), now, 0.5))
    templates = node("GeometryNodeCollectionInfo", {0: kinds, "Separate Children": True, "Reset Children": True})
    parts = node(
        "GeometryNodeInstanceOnPoints",
        {
            "Points": node("NodeGroupInput", {}),
            "Selection": shown,
            "Instance": templates,
            "Pick Instance": True,
            "Instance Index": attribute(KIND),
        },
    )

    # Seeded by place, so that a part keeps its jitter through edits and from frame to frame.
    noise = vectors("SUBTRACT", node("ShaderNodeTexWhiteNoise", {0: place}, output="Color"), (0.5,) * 3)
    noise = vectors("MULTIPLY", noise, value(JITTER, 0))
    drop = vectors("MULTIPLY", numbers("POWER", to_go, 2), (0, 0, _DROP_STUDS))
    offset = vectors("MULTIPLY_ADD", noise, (_MOST_SHIFT,) * 3, drop)
    twist = vectors("MULTIPLY", noise, (_MOST_TWIST / 2, _MOST_TWIST / 2, _MOST_TWIST))
    rotation = vectors("MULTIPLY_ADD", attribute(TURN), (0, 0, math.pi / 2), twist)
    on_grid = node("FunctionNodeCombineTransform", {"Translation": offset, "Rotation": rotation})

    columns = [*(attribute(axis, "FLOAT_VECTOR") for axis in AXES), node("GeometryNodeInputPosition", {})]
    entries = {}
    for column, vector in enumerate(columns):
        for row, component in enumerate(node("ShaderNodeSeparateXYZ", {0: vector}).node.outputs):
            entries[4 * column + row] = component
    grid = node("FunctionNodeCombineMatrix", entries)
    matrix = node("FunctionNodeMatrixMultiply", {0: grid, 1: on_grid})
    placed = node("GeometryNodeSetInstanceTransform", {"Instances": parts, "Transform": matrix})
    node("NodeGroupOutput", {0: placed})
    return tree


def tree_of(holder: bpy.types.Object) -> bpy.types.NodeTree | None:
    """A model's nodes, unless its modifier was removed."""
    return getattr(holder.modifiers.get(MODIFIER), "node_group", None)


def own_tree(holder: bpy.types.Object) -> bpy.types.NodeTree | None:
    """A model's nodes, ready to be changed. A duplicate of the object starts out with the same ones."""
    tree = tree_of(holder)
    if tree is not None and (tree.users > 1 or tree.library):
        holder.modifiers[MODIFIER].node_group = tree.copy()
    return tree_of(holder)


def follows_grid(tree: bpy.types.NodeTree) -> bool:
    """Whether the nodes read the grid's axes. Those of storage 1 take the object's own axes for them."""
    return any(node.bl_idname == "GeometryNodeSetInstanceTransform" for node in tree.nodes)


def carry_animation(old: bpy.types.NodeTree, new: bpy.types.NodeTree) -> None:
    """Give new nodes the keyframes and drivers that a user or a build-up put on the old ones' value nodes."""
    if old.animation_data is None:
        return
    animation = new.animation_data_create()
    animation.action = old.animation_data.action
    # From Blender 4.4, an action holds its curves in slots.
    if getattr(old.animation_data, "action_slot", None):
        animation.action_slot = old.animation_data.action_slot
    for driver in old.animation_data.drivers:
        animation.drivers.from_existing(src_driver=driver)
