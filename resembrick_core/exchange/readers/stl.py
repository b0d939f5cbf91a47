"""STL, binary and text. It has no colour."""

import re

import numpy as np

from ...base.damage import DamageError, parse_floats
from ...base.files import decode_text
from ...geometry.surface import Patch
from .companions import Companions

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read(data: bytes, companions: Companions) -> list[Patch]:
    """The file's triangles."""
    count = int.from_bytes(data[80:_HEADER_BYTES], "little")
    spare_bytes = len(data) - _HEADER_BYTES - count * _FACET.itemsize
    # A binary header may start with "solid" too, so the length decides. Text there reads as a huge count.
    if spare_bytes == 0 or (spare_bytes > 0 and not decode_text(data[:256]).replace("\n", "").isprintable()):
        facets = np.frombuffer(data, _FACET, count, _HEADER_BYTES)
        return [Patch(facets["corners"].astype(np.float64))]
    text = decode_text(data).lower()
    if "endsolid" not in text[max(text.rfind("endfacet"), 0) :].replace("end solid", "endsolid"):
        raise DamageError("it does not end with endsolid")
    corners = " ".join(re.findall(r"^\s*vertex\s(.*)", text, re.MULTILINE)).replace(",", ".")
    coordinates = np.array(parse_floats(corners.split()))
    if len(coordinates) % 9:
        raise DamageError("a facet does not have three corners of three numbers")
    return [Patch(coordinates.reshape(-1, 3, 3))]
