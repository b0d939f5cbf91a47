"""The core's table of settings as Blender properties, which the panel and the operators share.

A property cannot be None. So a limit of 0 stands for no limit, an empty path for no file, and a number that
may be left open has a checkbox `use_<name>` beside it. The size stays a number, and `auto_size` overrules it.
"""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..core_import import core

_kinds = core.model.setting_kinds
_ROWS = {name: row for name, row in core.model.settings.TABLE.items() if row.label}
_WITH_CHECKBOX = tuple(name for name, row in _ROWS.items() if row.if_none and isinstance(row.kind, _kinds.Number))
# Where the slider of such a number starts, as a share of its range.
_START_SHARE = 0.3
# Blender keeps numbers in single precision, which has about this many digits.
_DIGITS = 6


def setting_properties(*, for_operator: bool, on_change: Callable[[str], Any] | None = None) -> dict[str, Any]:
    """A Blender property for each setting, by name. `on_change` gives the update callback for a name."""

    def common(name: str) -> dict[str, Any]:
        arguments: dict[str, Any] = {"options": {"SKIP_SAVE"} if for_operator else set()}
        if on_change is not None:
            arguments["update"] = on_change(name)
        return arguments

    made = {name: _property(name, common(name), for_operator=for_operator) for name in _ROWS}
    for name in _WITH_CHECKBOX:
        row = _ROWS[name]
        description = f"Choose the {name} yourself. Otherwise it is {row.if_none}"
        made[f"use_{name}"] = BoolProperty(name=f"Set {row.label}", description=description, **common(f"use_{name}"))
    made["auto_size"] = BoolProperty(
        name="Automatic Size",
        description="Take the smallest size at which the object's features show, within about 1,500 parts",
        **common("auto_size"),
    )
    return made


def _property(name: str, common: dict[str, Any], *, for_operator: bool) -> Any:
    row = _ROWS[name]
    kind = row.kind
    default = getattr(core.Settings(), name)
    arguments: dict[str, Any] = common | {"name": row.label, "description": row.help}
    # An operator's numbers have soft limits only: Blender would clamp a script's bad value without a word.
    low, high = ("soft_min", "soft_max") if for_operator else ("min", "max")
    match kind:
        case _kinds.Whole():
            arguments |= {low: 0 if row.if_none else kind.low, high: kind.high}
            if row.if_none and for_operator:
                arguments["description"] += f". 0 is {row.if_none}"
            return IntProperty(default=default or 0, **arguments)
        case _kinds.Number():
            arguments |= {low: kind.low, high: kind.high}
            if default is None:
                default = kind.low + _START_SHARE * (kind.high - kind.low)
            elif (kind.low, kind.high) == (0, 1):
                arguments["subtype"] = "FACTOR"
            return FloatProperty(default=default, **arguments)
        case _kinds.Switch():
            return BoolProperty(default=default, **arguments)
        case _kinds.Choice():
            items = [(option.key.upper(), option.label, option.help) for option in kind.options]
            return EnumProperty(items=items, default=default.upper(), **arguments)
        case _kinds.FilePath():
            return StringProperty(subtype="FILE_PATH", **arguments)
        case _kinds.ColourName():
            return StringProperty(search=_colour_keys, **arguments)
        case _:
            arguments["description"] += f". Give {kind.accepts}"
            return StringProperty(**arguments)


def _colour_keys(_holder: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    """The names that a colour's field suggests: the solid colours that are made today."""
    catalogue = core.model.catalogue
    return sorted(catalogue.COLOURS[row].key for row in catalogue.palette("current", ("plate-1x1", "plate-2x2")))


SETTING_NAMES = tuple(setting_properties(for_operator=False))


def to_settings(holder: Any) -> core.Settings:
    """The core's settings, from anything that has the setting properties."""
    values = {}
    for name, row in _ROWS.items():
        value = getattr(holder, name)
        match row.kind:
            case _kinds.Number() if name in _WITH_CHECKBOX and not getattr(holder, f"use_{name}"):
                value = None
            case _kinds.Number():
                value = round(value, _DIGITS)
            case _kinds.Whole() if row.if_none:
                value = value or None
            case _kinds.FilePath():
                value = bpy.path.abspath(value) or None
            case _kinds.ColourName():
                value = value.strip() or None
        values[name] = value
    if holder.auto_size:
        values["size"] = _kinds.AUTO
    return core.Settings(**values)


def property_values(settings: core.Settings) -> dict[str, Any]:
    """The value of each setting property for the core's settings. A number that is open or auto is left out."""
    values = {f"use_{name}": getattr(settings, name) is not None for name in _WITH_CHECKBOX}
    for name, row in _ROWS.items():
        value = getattr(settings, name)
        match row.kind:
            case _kinds.Choice():
                value = value.upper()
            case _kinds.Whole():
                value = None if value == _kinds.AUTO else value or 0
            case _kinds.FilePath() | _kinds.ColourName():
                value = value or ""
            case _kinds.ColourNames():
                value = ", ".join(value)
            case _kinds.ColourPairs():
                value = ", ".join(f"{old}={new}" for old, new in value)
        if value is not None:
            values[name] = value
    # It comes after the size, since setting the panel's size switches it off.
    values["auto_size"] = settings.size == _kinds.AUTO
    return values


def copy_to(holder: Any, settings: core.Settings) -> None:
    for name, value in property_values(settings).items():
        setattr(holder, name, value)
