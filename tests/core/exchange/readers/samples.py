"""Small sound files that between them use every feature of the mesh readers."""

import io
import json
import struct
from base64 import b64encode

import numpy as np
from PIL import Image

_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
_COMPONENTS = {"u1": 5121, "u2": 5123, "f4": 5126}
_SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]

OBJ = b"""mtllib paint.mtl
v 0 0 0 1 0 0
v 2 0 0 0 1 0
v 2 1 0
v 1 1 0
v 1 2 1
v 0 2 0
vt 0 0
vt 1 0
vt 1
usemtl skin
f 1/1 2/2 3/3
usemtl glass
f 3 4 5 6 1 2
f -1//1 -2//1 \\
-3//1
"""
MTL = b"""newmtl skin
Kd 1 0.5 0
map_Kd -s 2 2 -o 0.5 0 -clamp on skin.png
map_d skin.png
newmtl glass
Kd 0.5
d 0.3
"""
PLY = b"""ply
format ascii 1.0
comment TextureFile skin.png
element vertex 4
property float x
property float y
property float z
property uchar red
property uchar green
property uchar blue
element face 2
property list uchar int vertex_indices
property list uchar float texcoord
property int texnumber
end_header
0 0 0 255 0 0
1 0 0 0 255 0
1 1 0 0 0 255
0 1 1 9 9 9
3 0 1 2 6 0 0 1 0 1 1 0
4 0 1 2 3 8 0 0 1 0 1 1 0 1 -1
"""


def picture(kind, size=(8, 8), **options):
    file = io.BytesIO()
    Image.radial_gradient("L").resize(size).convert("RGB").save(file, kind, **options)
    return file.getvalue()


def gltf():
    """The JSON of a scene with a skin, a morph, instances and textures, and the bytes of its buffer."""
    binary = bytearray()
    views = []
    accessors = []

    def view(data):
        views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": len(data)})
        binary.extend(data + bytes(-len(data) % 4))
        return len(views) - 1

    def accessor(rows, kind="f4", **more):
        values = np.array(rows, dtype=kind).reshape(len(rows), -1)
        layout = {"componentType": _COMPONENTS[kind], "type": _TYPES[values.shape[1]], "count": len(rows)}
        accessors.append({"bufferView": view(values.tobytes()), **layout, **more})
        return len(accessors) - 1

    position = accessor(_SQUARE, byteOffset=0)
    views[0]["byteStride"] = 12
    attributes = {
        "POSITION": position,
        "TEXCOORD_0": accessor([corner[:2] for corner in _SQUARE]),
        "COLOR_0": accessor([(255, 128, 0, 255)] * 4, "u1", normalized=True),
        "JOINTS_0": accessor([(0, 1, 0, 0)] * 4, "u1"),
        "WEIGHTS_0": accessor([(0.5, 0.5, 0, 0)] * 4),
    }
    sparse = {
        "count": 1,
        "indices": {"bufferView": view(b"\2"), "componentType": _COMPONENTS["u1"]},
        "values": {"bufferView": view(struct.pack("<3f", 0, 0, 1))},
    }
    accessors.append({"componentType": _COMPONENTS["f4"], "type": "VEC3", "count": 4, "sparse": sparse})
    targets = [{"POSITION": len(accessors) - 1}]
    primitives = [
        {"attributes": attributes, "indices": accessor([0, 1, 2, 0, 2, 3], "u2"), "material": 0, "targets": targets},
        {"attributes": {"POSITION": position}, "mode": 5, "material": 1},
    ]
    instances = {"TRANSLATION": accessor(_SQUARE[:2]), "ROTATION": accessor([(0, 0, 0.6, 0.8)] * 2)}
    transform = {"offset": [0.5, 0], "scale": [2, 2], "rotation": 0.3, "texCoord": 0}
    textured = {
        "pbrMetallicRoughness": {
            "baseColorFactor": [1, 0.5, 0.5, 0.5],
            "baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": transform}},
        },
        "alphaMode": "BLEND",
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 0.2}},
    }
    glowing = {
        "extensions": {"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [0, 0, 0, 1]}},
        "emissiveFactor": [1, 1, 0],
        "emissiveTexture": {"index": 1, "texCoord": 0},
    }
    root = {
        "asset": {"version": "2.0"},
        "extensionsRequired": ["EXT_mesh_gpu_instancing"],
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"children": [1, 2], "matrix": np.eye(4).ravel().tolist()},
            {"mesh": 0, "skin": 0, "weights": [1], "translation": [1, 2, 3], "rotation": [0, 0.6, 0, 0.8]},
            {"mesh": 0, "scale": [1, 2, 1], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": instances}}},
        ],
        "meshes": [{"primitives": primitives, "weights": [0.5]}],
        "skins": [{"joints": [0, 1], "inverseBindMatrices": accessor([np.eye(4)] * 2)}],
        "materials": [textured, glowing],
        "textures": [{"source": 0, "sampler": 0}, {"extensions": {"EXT_texture_webp": {"source": 1}}}],
        "samplers": [{"wrapS": 33071, "wrapT": 33648}],
        "images": [{"name": "skin", "bufferView": view(picture("PNG"))}, {"uri": "skin.png"}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary)}],
    }
    return root, bytes(binary)


def gltf_with_inline_buffer():
    root, binary = gltf()
    root["buffers"][0]["uri"] = f"data:application/octet-stream;base64,{b64encode(binary).decode()}"
    return root


def glb():
    root, binary = gltf()
    text = json.dumps(root).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(binary), b"BIN") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
