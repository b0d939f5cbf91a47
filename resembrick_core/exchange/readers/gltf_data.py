"""The container of a glTF file: its JSON, and the arrays in its buffers."""

import base64
import json
import struct
from typing import Any
from urllib.parse import unquote

import numpy as np

from ...base.arrays import Array
from ...base.errors import InputError
from ...base.files import decode_text, one_line
from .companions import Companions

Json = dict[str, Any]

_COMPONENT_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_DRACO = "KHR_draco_mesh_compression"
_MOST_UNBACKED_ROWS = 20_000_000


class NoDracoDecoderError(Exception):
    """The file is compressed with Draco, and DracoPy is not installed, as in the Blender extension."""


class GltfData:
    """A .gltf or .glb file. `root` is its JSON."""

    def __init__(self, data: bytes, companions: Companions) -> None:
        self.companions = companions
        self._buffers: dict[int, bytes] = {}
        self._binary_chunk = b""
        if data[:4] == b"glTF":
            version, length, json_length = struct.unpack_from("<III", data, 4)
            _require_version(str(version))
            if length > len(data):
                raise ValueError("cut short")
            data, self._binary_chunk = data[20 : 20 + json_length].rstrip(b"\0"), data[28 + json_length : length]
        self.root: Json = json.loads(decode_text(data))
        _require_version(str(self.root["asset"]["version"]))
        if any("meshopt" in name for name in self.root.get("extensionsRequired", [])):
            raise InputError("the mesh is packed with meshopt compression; export it again without that")

    def view(self, index: int) -> bytes:
        """The bytes of a buffer view."""
        view = self.root["bufferViews"][index]
        start = view.get("byteOffset", 0)
        data = self._buffer(view["buffer"])[start : start + view["byteLength"]]
        if len(data) < view["byteLength"]:
            raise ValueError("cut short")
        return data

    def accessor(self, index: int) -> Array:
        """An accessor's (count, width) values; normalised integers become fractions."""
        accessor = self.root["accessors"][index]
        kind, width, count = accessor["componentType"], _WIDTHS[accessor["type"]], accessor["count"]
        if "bufferView" in accessor:
            values = self._rows(accessor, kind, count, width)
        elif count <= _MOST_UNBACKED_ROWS:
            values = np.zeros((count, width), dtype=_COMPONENT_TYPES[kind])
        else:
            raise ValueError("a count with no data behind it")
        if sparse := accessor.get("sparse"):
            rows = self._rows(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values[rows[:, 0]] = self._rows(sparse["values"], kind, sparse["count"], width)
        return _normalised(values, accessor)

    def primitive(self, primitive: Json) -> tuple[dict[str, Array], Array]:
        """A primitive's attributes by name, and its (n,) vertex indices."""
        named = primitive["attributes"]
        draco = primitive.get("extensions", {}).get(_DRACO)
        attributes = {name: self.accessor(index) for name, index in named.items()}
        if draco is None:
            count = len(attributes["POSITION"])
            indices = self.accessor(primitive["indices"]) if "indices" in primitive else np.arange(count)
            return attributes, indices.ravel().astype(np.intp)
        try:
            import DracoPy
        except ImportError:
            raise NoDracoDecoderError from None
        try:
            mesh = DracoPy.decode(self.view(draco["bufferView"]))
        except (DracoPy.FileTypeException, RuntimeError) as error:
            raise ValueError("bad Draco data") from error
        for name, unique_id in draco["attributes"].items():
            values = np.asarray(mesh.get_attribute_by_unique_id(unique_id)["data"])
            attributes[name] = _normalised(values, self.root["accessors"][named[name]])
        return attributes, np.asarray(mesh.faces, dtype=np.intp).ravel()

    def image(self, index: int) -> Array | None:
        """An image's (height, width, 4) bytes; None, with a warning, if it is missing or unreadable."""
        image = self.root["images"][index]
        label = f"{image.get('name', 'embedded')} (image {index})"
        if "bufferView" in image:
            return self.companions.image(label, self.view(image["bufferView"]))
        if image["uri"].startswith("data:"):
            return self.companions.image(label, _inline(image["uri"]))
        return self.companions.image(unquote(image["uri"]))

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.root["buffers"][index].get("uri")
            if uri is None:
                data: bytes | None = self._binary_chunk
            else:
                data = _inline(uri) if uri.startswith("data:") else self.companions.read(unquote(uri))
            if data is None:
                raise InputError(f"its geometry file '{one_line(unquote(uri))}' is missing; put it beside the mesh")
            self._buffers[index] = data
        return self._buffers[index]

    def _rows(self, source: Json, kind: int, count: int, width: int) -> Array:
        dtype = np.dtype(_COMPONENT_TYPES[kind])
        stride = self.root["bufferViews"][source["bufferView"]].get("byteStride") or width * dtype.itemsize
        data = self.view(source["bufferView"])
        return np.ndarray((count, width), dtype, data, source.get("byteOffset", 0), (stride, dtype.itemsize)).copy()


def _require_version(version: str) -> None:
    if not version.startswith("2"):
        raise InputError(f"this is glTF {one_line(version)}; export it again as glTF 2.0")


def _inline(uri: str) -> bytes:
    return base64.b64decode(uri.partition(",")[2])


def _normalised(values: Array, accessor: Json) -> Array:
    if accessor.get("normalized") and values.dtype.kind != "f":
        return np.maximum(values / np.iinfo(values.dtype).max, -1)
    return values
