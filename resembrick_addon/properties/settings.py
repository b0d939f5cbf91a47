"""The core's settings as Blender properties, which the panel and the operators share."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..core_import import core

_USUAL = core.Settings()
# Files store an entry's place in its list, so new entries go at the end.
_CHOICES = {
    "parts": (
        ("BRICKS", "Bricks", "Eleven common bricks, from 1 x 1 to 2 x 8"),
        ("PAPER", "Classic Bricks", "Only 1 x 1, 1 x 2, 1 x 4, 1 x 6, 1 x 8, 2 x 2, 2 x 4 and 2 x 6 bricks"),
        ("PLATES", "Plates and Bricks", "Layers a third as high, with bricks wherever they fit"),
    ),
    "palette": (
        ("CURRENT", "Current", "The colours that bricks are made in today"),
        ("ALL", "All Solid", "Every solid colour that bricks were ever made in; some are rare and dear"),
        ("GREYS", "Greys", "Black, white and the two greys"),
    ),
    "effort": (
        ("DRAFT", "Draft", "One quick pass. The model may be weak, or tip over"),
        ("STANDARD", "Standard", "One piece that holds and stands, in few parts"),
        ("THOROUGH", "Thorough", "Tries more grids and lays each layer again, for a slightly better model"),
    ),
    "interior": (
        ("AUTO", "Automatic", "Hollow, except in a draft"),
        ("HOLLOW", "Hollow", "A closed shell, braced where it needs to be"),
        ("SOLID", "Solid", "Filled right through"),
    ),
    "stand": (
        ("AUTO", "If Needed", "Clear struts where the model would tip, sag or fall apart"),
        ("NONE", "None", "No clear parts, even if the model then needs a baseplate"),
        ("BASE", "Base", "A clear slab under the model, and struts if needed"),
    ),
    "selector": (
        ("AUTO", "Automatic", "The one that measures best for the effort"),
        ("COVERAGE", "Coverage", "The cells that the object fills most"),
        ("SDF", "SDF Shell", "Only the cells whose centres are inside; the density has no effect"),
        ("TOP-K", "Top-K", "The cells whose centres are nearest the surface"),
        ("DILATE", "Dilate", "The inside, grown outwards"),
        ("6-SEPARATING", "6-Separating", "The cells within half a cell of the surface"),
        ("26-SEPARATING", "26-Separating", "Every cell that the surface could touch"),
        ("TSDF", "TSDF", "The cells behind the surface in six depth views"),
        ("ORACLE", "Oracle", "The cells that make six views of the model most like the source's"),
        ("NETWORK", "Network", "A small neural network's imitation of the oracle"),
    ),
}
_COLOUR_LISTS = ("only_colours", "lock_colours", "swap_colours")
_NONE_IF_ZERO = ("colours", "max_parts")


def setting_properties(*, for_operator: bool, on_change: Callable[[str], Any] | None = None) -> dict[str, Any]:
    """A Blender property for each setting, by name. `on_change` gives the update callback for a name.

    An operator's numbers have soft limits only: Blender would clamp a script's bad value without a word.
    """
    made: dict[str, Any] = {}
    options = {"SKIP_SAVE"} if for_operator else set()

    def add(
        kind: Any, key: str, name: str, description: str, span: tuple[float, float] | None = None, **more: Any
    ) -> None:
        default = getattr(_USUAL, key, None)
        if key in _CHOICES:
            more |= {"items": _CHOICES[key], "default": default.upper()}  # type: ignore[union-attr]
        elif isinstance(default, int | float):
            more["default"] = default
        more |= dict(zip(("soft_min", "soft_max") if for_operator else ("min", "max"), span or (), strict=False))
        if on_change is not None:
            more["update"] = on_change(key)
        made[key] = kind(name=name, description=description, options=options, **more)

    limits = core.model.settings
    # The panel has a checkbox for that.
    no_limit = ". 0 is no limit" if for_operator else ""
    add(
        IntProperty,
        "size",
        "Size",
        "The model's longest side, in studs. A stud is 8 mm",
        (limits.MIN_SIZE, limits.MAX_SIZE),
    )
    add(
        IntProperty,
        "max_parts",
        "Max Parts",
        "Take the largest size that fits so many parts" + no_limit,
        (0, 100_000),
    )
    add(EnumProperty, "parts", "Parts", "The parts to build with")
    add(BoolProperty, "tiles", "Tiles", "Finish exposed tops smooth")
    add(EnumProperty, "effort", "Effort", "How much work to spend on the model")
    add(
        FloatProperty,
        "detail",
        "Detail",
        "Less saves parts; more follows shape and colour closely",
        (0, 1),
        subtype="FACTOR",
    )
    add(
        BoolProperty,
        "looks_only",
        "Looks Only",
        "Skip physics and which parts are sold. Fast, for large models to render",
    )
    add(IntProperty, "colours", "Max Colours", "The most colours to use" + no_limit, (0, 100))
    add(EnumProperty, "palette", "Palette", "The colours to choose from")
    add(StringProperty, "only_colours", "Only", "Choose from these colours alone, such as: red, white, dark blue")
    add(StringProperty, "lock_colours", "Lock", "Keep these colours in the palette whatever the limit")
    add(
        StringProperty, "swap_colours", "Swap", "Use one colour wherever another would go, such as: red=blue, tan=white"
    )
    add(
        FloatProperty,
        "exposure",
        "Exposure",
        "Brighten the source by so many stops, as for a scan with shadows",
        (-4, 4),
    )
    add(FloatProperty, "saturation", "Saturation", "Make the source's colours duller or more vivid", (0, 3))
    add(BoolProperty, "glass", "Glass", "Build glass in transparent colours")
    add(
        StringProperty,
        "inventory",
        "Inventory",
        "A Rebrickable CSV or BrickLink XML of the parts to keep to",
        subtype="FILE_PATH",
    )
    add(EnumProperty, "interior", "Inside", "Whether the model is hollow")
    add(IntProperty, "wall", "Wall", "The least thickness of a hollow model's wall, in studs", (1, limits.MAX_WALL))
    add(EnumProperty, "stand", "Stand", "Clear parts that keep the model up")
    add(BoolProperty, "align", "Align", "Turn the grid to follow the object's flat sides")
    add(EnumProperty, "selector", "Selector", "How the cells along the surface are chosen")
    add(
        BoolProperty, "use_density", "Set Density", "Choose the density yourself. Otherwise the closest-looking is used"
    )
    add(FloatProperty, "density", "Density", "The share of the cells along the surface to fill", (0, 1), default=0.3)
    return made


SETTING_NAMES = tuple(setting_properties(for_operator=False))


def to_settings(holder: Any) -> core.Settings:
    """The core's settings, from anything that has the setting properties."""
    values = {name: getattr(holder, name) for name in SETTING_NAMES}
    # Blender keeps numbers in single precision.
    values = {name: round(value, 6) if isinstance(value, float) else value for name, value in values.items()}
    values["density"] = values["density"] if values.pop("use_density") else None
    values["inventory"] = bpy.path.abspath(values["inventory"]) or None
    values.update({name: values[name] or None for name in _NONE_IF_ZERO})
    return core.Settings(**values)


def property_values(settings: core.Settings) -> dict[str, Any]:
    """The value of each setting property for the core's settings. The density is left out if it is not set."""
    values = {name: getattr(settings, name, None) for name in SETTING_NAMES}
    values |= {name: str(values[name]).upper() for name in _CHOICES} | {
        name: values[name] or 0 for name in _NONE_IF_ZERO
    }
    values["swap_colours"] = ["=".join(pair) for pair in settings.swap_colours]
    values |= {name: ", ".join(values[name] or ()) for name in _COLOUR_LISTS}
    values |= {"inventory": settings.inventory or "", "use_density": settings.density is not None}
    return {name: value for name, value in values.items() if value is not None}


def copy_to(holder: Any, settings: core.Settings) -> None:
    for name, value in property_values(settings).items():
        setattr(holder, name, value)
