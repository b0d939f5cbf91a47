"""A surface in a file of plain arrays, to hand it to another process."""

import json
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from .paint import Paint, Texture
from .triangles import Patch, Surface


def pack(surface: Surface, path: Path) -> None:
    """Write a surface. Instances share their paints, and paints their textures, so each is written once."""
    arrays: dict[str, Array] = {"triangles": surface.triangles}
    names: dict[int, str] = {}

    def stored(array: Array | None) -> str | None:
        if array is not None:
            arrays[names.setdefault(id(array), f"array{len(names)}")] = array
        return names.get(id(array))

    paints = {paint: index for index, paint in enumerate(dict.fromkeys(patch.paint for patch in surface.patches))}
    records = [
        vars(paint)
        | {"uv": stored(paint.uv), "corner_colours": stored(paint.corner_colours)}
        | {"texture": paint.texture and (stored(paint.texture.texels), paint.texture.wrap)}
        for paint in paints
    ]
    arrays["patches"] = np.array([(len(patch.triangles), paints[patch.paint]) for patch in surface.patches])
    arrays["head"] = np.array(json.dumps([surface.name, surface.warnings, records], default=float))
    np.savez(path, **arrays)  # type: ignore[arg-type, unused-ignore]


def unpack(path: Path) -> Surface:
    with np.load(path, allow_pickle=False) as file:
        arrays = dict(file)
    name, warnings, records = json.loads(str(arrays["head"]))
    paints = []
    for record in records:
        texture = record["texture"] and Texture(arrays[record["texture"][0]], tuple(record["texture"][1]))
        own = {key: arrays.get(record[key]) for key in ("uv", "corner_colours")}
        paints.append(Paint(**record | own | {"texture": texture, "colour": tuple(record["colour"])}))
    counts, paint = arrays["patches"].T
    pieces = np.split(arrays["triangles"], counts.cumsum()[:-1])
    return Surface([Patch(piece, paints[index]) for piece, index in zip(pieces, paint, strict=True)], name, warnings)
