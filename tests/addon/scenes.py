import bpy
import numpy as np

from resembrick_addon import compat
from resembrick_addon.storage.points import COLOUR_KEY, edited_model
from resembrick_core import BrickModel, Settings, save
from resembrick_core.model.catalogue import COLOUR_ROW, COLOURS
from resembrick_core.pipeline.checking import checked_after_edits
from resembrick_core.stability.report import check
from tests.support import BLUE, RED, bricks, sorted_boxes


def cube(colour=None, **placement):
    bpy.ops.mesh.primitive_cube_add(**placement)
    if colour is not None:
        shader(bpy.context.object).inputs["Base Color"].default_value = (*colour, 1)
    return bpy.context.object


def shader(owner):
    """Give an object a new material, and return its shader node."""
    material = bpy.data.materials.new("Paint")
    owner.data.materials.append(material)
    return next(node for node in compat.node_tree(material).nodes if node.type == "BSDF_PRINCIPLED")


def feed(target, kind, **properties):
    """Plug a new node into an input."""
    node = target.node.id_data.nodes.new(kind)
    for name, value in properties.items():
        setattr(node, name, value)
    target.node.id_data.links.new(next(output for output in node.outputs if output.enabled), target)
    return node


def shown_model(holder):
    """The model as the viewport shows it, checked again if it was edited."""
    model, is_edited = edited_model(holder)
    return checked_after_edits(model) if is_edited else model


def brickify(**settings):
    assert bpy.ops.resembrick.brickify(**{"size": 8} | settings) == {"FINISHED"}
    return shown_model(bpy.context.object)


def viewport_parts():
    """Each instance's (n, 3) corners of its body in world space, with its object."""
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance:
            corners = np.array(instance.object.bound_box)
            corners[:, 2] = np.floor(corners[:, 2] / 0.4 + 0.01) * 0.4
            corners[:, :2] = np.round(corners[:, :2] * 2) / 2
            matrix = np.array(instance.matrix_world)
            yield corners @ matrix[:3, :3].T + matrix[:3, 3], instance.object.original


def viewport_boxes(stud):
    """The viewport's parts, in the form of `ldraw_boxes`."""
    rows = []
    for corners, shape in viewport_parts():
        colour = COLOURS[COLOUR_ROW[shape.material_slots[0].material[COLOUR_KEY]]]
        rows.append([*corners.min(axis=0) * 8 / stud, *corners.max(axis=0) * 8 / stud, colour.ldraw])
    return sorted_boxes(rows)


def steps_of_two_colours(size=8):
    """A model with no symmetry, whose sources are called Low and High. Returns its object."""
    cube(RED, scale=(2, 1.5, 0.6)).name = "Low"
    cube(BLUE, location=(1, 0.5, 1.2), scale=(1, 1, 0.6)).name = "High"
    bpy.ops.object.select_all(action="SELECT")
    brickify(size=size)
    return bpy.context.object


def world_corners():
    """The corners of every part that shows, as one sorted (n, 3) array."""
    corners = np.vstack([corners for corners, _ in viewport_parts()])
    return corners[np.lexsort((corners @ np.array([[1, 0.318, 0.577]]).T).T)]


def ldraw_text(folder):
    bpy.ops.resembrick.export_ldraw(filepath=str(folder / "exported.ldr"))
    return (folder / "exported.ldr").read_text()


def imported(folder, *rows):
    """A model of given parts, with studs one unit wide and cell (0, 0, 0) at the origin. Returns its object."""
    laid = bricks(*rows)
    model = BrickModel(name="Made", bricks=laid, report=check(laid, "highs"), settings=Settings())
    save(model, folder / "made.json")
    bpy.ops.resembrick.import_model(filepath=str(folder / "made.json"))
    return bpy.context.object
