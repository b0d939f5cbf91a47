"""What a user can see of ResemBrick, as plain data: the parts in a scene, and the names that a script can use.

`make_fixtures.py` stores these for a release, and the tests take them again from today's code. So this module must
run on both, and uses only what is public.
"""

import argparse
import contextlib
import dataclasses
import inspect
import itertools
import json
import runpy
import sys
from unittest import mock

import bpy
import numpy as np

import resembrick_core

# A ten-thousandth of a unit is far below a stud, and far above the error of Blender's single precision.
DECIMALS = 4
# What Blender puts on a structure or a file browser, and the row of a list, which only mirrors the active object.
_NOT_FOR_SCRIPTS = ("rna_type", "check_existing", "filter_glob", "active_model")
# The studio's look may improve.
_FREE_DEFAULTS = ("backdrop",)


def shown_parts(scene, model_name=None):
    """A row for each part that a scene shows, or that one model in it does.

    A row has the lowest and the highest corner of the part's bounds in world space, and then its RGBA colour.
    """
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        depsgraph = bpy.context.evaluated_depsgraph_get()
    rows = []
    for instance in depsgraph.object_instances:
        if not instance.is_instance or instance.object.type != "MESH":
            continue
        if model_name is not None and instance.parent.name != model_name:
            continue
        matrix = np.array(instance.matrix_world)
        corners = _corners(instance.object.data) @ matrix[:3, :3].T + matrix[:3, 3]
        row = np.concatenate([corners.min(axis=0), corners.max(axis=0), _colour(instance.object)])
        rows.append(row.round(DECIMALS).tolist())
    return sorted(rows)


def _corners(mesh):
    """The (8, 3) corners of a mesh's bounds. An instance of bare geometry has no `bound_box` of its own."""
    points = np.array([vertex.co for vertex in mesh.vertices])
    sides = zip(points.min(axis=0), points.max(axis=0), strict=True)
    return np.array(list(itertools.product(*sides)))


def _colour(shape):
    index = shape.data.polygons[0].material_index
    slots = shape.material_slots
    if index < len(slots) and slots[index].link == "OBJECT":
        return slots[index].material.diffuse_color[:]
    return shape.data.materials[index].diffuse_color[:]


def values_of(group, names):
    """Some of a Blender property group's values, as JSON would hold them."""
    return {name: _plain(getattr(group, name)) for name in names}


def _plain(value):
    if isinstance(value, float):
        return round(value, DECIMALS)
    if isinstance(value, bpy.types.ID):
        return value.name
    if isinstance(value, bool | int | str):
        return value
    return [_plain(item) for item in value]


def interface(*, with_hidden):
    """Every public name of the core, flag of the command, and property of the add-on, which must be registered.

    Args:
        with_hidden: Whether to list hidden properties. A release does not promise those, but it keeps a promise with
            a property that it has since hidden.
    """
    operators = {name: getattr(bpy.ops.resembrick, name).get_rna_type() for name in dir(bpy.ops.resembrick)}
    panel = bpy.context.scene.resembrick
    groups = {
        "scene": panel.bl_rna,
        "scene.studio": panel.studio.bl_rna,
        "scene.photos": panel.photos.bl_rna,
        "object": bpy.types.Object.bl_rna.properties["resembrick"].fixed_type,
    }
    described = {
        "python": {name: _python_name(getattr(resembrick_core, name)) for name in resembrick_core.__all__},
        "commands": {name: _command(parser) for name, parser in _command_parsers().items()},
        "operators": {name: _properties(kind, with_hidden) for name, kind in operators.items()},
        "properties": {name: _properties(kind, with_hidden) for name, kind in groups.items()},
    }
    # Through JSON and back, so that tuples compare equal to the stored lists.
    return json.loads(json.dumps(described))


def _python_name(value):
    if isinstance(value, type) and issubclass(value, Exception):
        return {"bases": {base.__name__: True for base in value.__mro__[1:]}}
    if not callable(value):
        return {"type": type(value).__name__}
    parameters = {}
    for position, parameter in enumerate(inspect.signature(value).parameters.values()):
        described = {"required": parameter.default is parameter.empty}
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            described["position"] = position
        elif parameter.kind is not parameter.KEYWORD_ONLY:
            described = {"required": False, "gathers": parameter.kind.description}
        if isinstance(parameter.default, bool | int | float | str | tuple | None):
            described["default"] = parameter.default
        parameters[parameter.name] = described
    if dataclasses.is_dataclass(value):
        return {"arguments": parameters, "frozen": value.__dataclass_params__.frozen}
    return {"arguments": parameters}


def _command_parsers():
    """The parser of each sub-command, caught as the command starts to read its arguments."""
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit) as parse,
        mock.patch.object(sys, "argv", ["resembrick", "--version"]),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("resembrick_core", run_name="__main__")
    root = parse.call_args.args[0]
    # argparse has no public way to list a parser's arguments.
    (commands,) = (action for action in root._actions if action.nargs == argparse.PARSER)
    return commands.choices


def _command(parser):
    arguments = {}
    positions = itertools.count()
    for action in parser._actions:
        described = {"required": action.required, "values": action.nargs, "default": action.default}
        if action.choices:
            described["choices"] = dict.fromkeys(action.choices, True)
        for name in action.option_strings or [f"argument {next(positions)}"]:
            arguments[name] = described
    return {"arguments": arguments}


def _properties(kind, with_hidden):
    properties = {}
    for own in kind.properties:
        # Blender hides an importer's path, which scripts give all the same.
        is_hidden = own.is_hidden and own.identifier != "filepath"
        if own.identifier in _NOT_FOR_SCRIPTS or (is_hidden and not with_hidden):
            continue
        described = {"type": own.type}
        # A .blend holds only the values that were set, so another default would change what it opens with.
        if own.type not in ("POINTER", "COLLECTION") and own.identifier not in _FREE_DEFAULTS:
            described["default"] = _plain(own.default_array if getattr(own, "is_array", False) else own.default)
        # A .blend stores a choice's number and not its name, so both must stay.
        if own.type == "ENUM":
            described["choices"] = {item.identifier: item.value for item in own.enum_items}
        properties[own.identifier] = described
    return properties
