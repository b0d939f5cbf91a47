"""One plastic material for each colour."""

import bpy
import numpy as np

from .. import compat
from ..core_import import core
from ..storage.points import COLOUR_KEY

_ROUGHNESS = 0.22
_ABS_IOR = 1.54
# Alpha rather than refraction, which EEVEE, glTF and the solid view all show alike.
_CLEAR_OPACITY = 0.25


def plastic(colour: core.model.catalogue.Colour) -> bpy.types.Material:
    """The file's material of a colour, which is made on first use."""
    known = (material for material in bpy.data.materials if not material.library)
    material = next((material for material in known if material.get(COLOUR_KEY) == colour.key), None)
    if material is None:
        material = bpy.data.materials.new(f"Brick {colour.name}")
        material[COLOUR_KEY] = colour.key
        rgba = (*core.base.colour_spaces.srgb_to_linear(np.array(colour.srgb)).tolist(), 1.0)
        material.diffuse_color, material.roughness = rgba, _ROUGHNESS
        shader = next(node for node in compat.node_tree(material).nodes if node.type == "BSDF_PRINCIPLED")
        shader.inputs["Base Color"].default_value = rgba
        shader.inputs["Roughness"].default_value = _ROUGHNESS
        shader.inputs["IOR"].default_value = _ABS_IOR
        if colour.clear:
            material.diffuse_color[3] = shader.inputs["Alpha"].default_value = _CLEAR_OPACITY
            material.surface_render_method = "BLENDED"
            shader.inputs["Roughness"].default_value = _ROUGHNESS / 3
    return material
