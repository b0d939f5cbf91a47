"""A glTF file that is compressed with Draco, made without Blender."""

import json
from base64 import b64encode

import DracoPy
import numpy as np
import trimesh

from tests.support import RED

_FLOAT, _UNSIGNED_SHORT = 5126, 5123
_DRACO = "KHR_draco_mesh_compression"


def write_draco_box(path):
    """A red box from the origin to (4, 2, 1), in the file's axes."""
    box = trimesh.creation.box(bounds=np.array([(0, 0, 0), (4, 2, 1)], dtype=float))
    packed = DracoPy.encode(box.vertices, box.faces)
    primitive = {
        "attributes": {"POSITION": 0},
        "indices": 1,
        "material": 0,
        "extensions": {_DRACO: {"bufferView": 0, "attributes": {"POSITION": 0}}},
    }
    root = {
        "asset": {"version": "2.0"},
        "extensionsUsed": [_DRACO],
        "extensionsRequired": [_DRACO],
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [*RED, 1], "metallicFactor": 0}}],
        "accessors": [
            {"componentType": _FLOAT, "type": "VEC3", "count": 8, "min": [0, 0, 0], "max": [4, 2, 1]},
            {"componentType": _UNSIGNED_SHORT, "type": "SCALAR", "count": 36},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": len(packed)}],
        "buffers": [
            {"byteLength": len(packed), "uri": f"data:application/octet-stream;base64,{b64encode(packed).decode()}"}
        ],
    }
    path.write_text(json.dumps(root))
    return path
