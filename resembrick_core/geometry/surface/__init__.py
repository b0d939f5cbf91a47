"""The source of a model: triangles, and the colour at any point on them."""

from . import packing
from .paint import Paint, Texture
from .triangles import Patch, Surface

__all__ = ["Paint", "Patch", "Surface", "Texture", "packing"]
