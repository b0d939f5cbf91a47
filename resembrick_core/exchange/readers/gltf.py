"""glTF 2.0 scenes as a viewer shows them at rest: nodes, instances, skins, morphs and base colour."""

import numpy as np

from ...base.arrays import Array
from ...base.errors import InputError
from ...geometry.surface import Paint, Patch, Texture
from ...geometry.surface.paint import PLAIN, WHITE
from .companions import Companions
from .gltf_data import GltfData, Json

_TRIANGLES, _STRIP = 4, 5
_WRAPS = {33071: "clamp", 33648: "mirror"}
_MOST_TRIANGLES = 20_000_000


def read(data: bytes, companions: Companions) -> list[Patch]:
    """The default scene's triangles, a patch for each placed primitive."""
    file = GltfData(data, companions)
    nodes = file.root.get("nodes", [])
    world = _world_matrices(file.root)
    if not nodes:
        nodes = [{"mesh": index} for index in range(len(file.root.get("meshes", [])))]
        world = dict.fromkeys(range(len(nodes)), np.eye(4))
    patches, triangle_count = [], 0
    for index, matrix in world.items():
        node = nodes[index]
        if "mesh" not in node:
            continue
        mesh = file.root["meshes"][node["mesh"]]
        for primitive in mesh["primitives"]:
            if primitive.get("mode", _TRIANGLES) < _TRIANGLES or "POSITION" not in primitive["attributes"]:
                continue
            attributes, indices = file.primitive(primitive)
            faces = _faces(indices, primitive.get("mode", _TRIANGLES))
            points = attributes["POSITION"].astype(np.float64)
            weights = node.get("weights", mesh.get("weights", []))
            for weight, target in zip(weights, primitive.get("targets", []), strict=False):
                if weight and "POSITION" in target:
                    points += weight * file.accessor(target["POSITION"])
            if "skin" in node and "JOINTS_0" in attributes:
                placements = [_skin_matrices(file, file.root["skins"][node["skin"]], attributes, world)]
            else:
                placements = [matrix @ instance for instance in _instances(file, node)]
            triangle_count += len(faces) * len(placements)
            if triangle_count > _MOST_TRIANGLES:
                raise InputError(f"the scene has over {_MOST_TRIANGLES:,} triangles; decimate it or export part of it")
            paint = _paint(file, primitive, attributes, faces)
            patches += [Patch(_moved(points, placement)[faces], paint) for placement in placements]
    return patches


def _world_matrices(root: Json) -> dict[int, Array]:
    nodes = root.get("nodes", [])
    if root.get("scenes"):
        tops = root["scenes"][root.get("scene", 0)].get("nodes", [])
    else:
        tops = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])})
    world: dict[int, Array] = {}
    waiting = [(index, np.eye(4)) for index in tops]
    while waiting:
        index, parent = waiting.pop()
        if index not in world:
            node = nodes[index]
            world[index] = parent @ (np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else _composed(node))
            waiting += [(child, world[index]) for child in node.get("children", [])]
    return world


def _composed(node: Json) -> Array:
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], dtype=float)
    rotation = np.eye(3) + 2 * (w * cross + cross @ cross) / (x * x + y * y + z * z + w * w or 1)
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation * node.get("scale", 1), node.get("translation", 0)
    return matrix


def _instances(file: GltfData, node: Json) -> list[Array]:
    named = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
    columns = {name.lower(): file.accessor(index) for name, index in named.items()}
    rows = zip(*columns.values(), strict=True)
    return [_composed(dict(zip(columns, row, strict=True))) for row in rows] or [np.eye(4)]


def _skin_matrices(file: GltfData, skin: Json, attributes: dict[str, Array], world: dict[int, Array]) -> Array:
    """Each vertex's (n, 4, 4) blend of its joints. The skinned node's own transform does not count."""
    joints = np.array([world.get(joint, np.eye(4)) for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        joints = joints @ file.accessor(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)[: len(joints)]
    blend = np.zeros((len(attributes["POSITION"]), 4, 4))
    for name in attributes:
        if name.startswith("JOINTS_"):
            weights = attributes[name.replace("JOINTS", "WEIGHTS")]
            blend += np.einsum("nk,nkij->nij", weights, joints[attributes[name].astype(np.intp)])
    total = blend[:, 3:, 3:]
    return np.where(total > 0, blend / total, np.eye(4))


def _moved(points: Array, matrices: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices[..., :3, :3], points) + matrices[..., :3, 3]


def _faces(indices: Array, mode: int) -> Array:
    if mode == _TRIANGLES:
        return indices.reshape(-1, 3)
    rank = np.arange(max(len(indices) - 2, 0))
    if mode == _STRIP:
        return indices[np.column_stack([rank, rank + 1 + rank % 2, rank + 2 - rank % 2])]
    return indices[np.column_stack([0 * rank, rank + 1, rank + 2])]


def _paint(file: GltfData, primitive: Json, attributes: dict[str, Array], faces: Array) -> Paint:
    corner_colours = attributes["COLOR_0"][faces, :3] if "COLOR_0" in attributes else None
    if corner_colours is not None and corner_colours.dtype.kind != "f":
        corner_colours = corner_colours / np.iinfo(corner_colours.dtype).max
    if "material" not in primitive:
        return Paint(PLAIN if corner_colours is None else WHITE, corner_colours=corner_colours)
    material = file.root["materials"][primitive["material"]]
    if glossy := material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness"):
        factor, reference = glossy.get("diffuseFactor", WHITE), glossy.get("diffuseTexture")
    else:
        metallic = material.get("pbrMetallicRoughness", {})
        factor, reference = metallic.get("baseColorFactor", WHITE), metallic.get("baseColorTexture")
    if not any(factor[:3]) and any(material.get("emissiveFactor", ())):
        # Scans with baked light are often stored as pure emission on black.
        factor, reference = material["emissiveFactor"], material.get("emissiveTexture")
    texture, uv = _texture(file, reference, attributes) if reference else (None, None)
    colour = (float(factor[0]), float(factor[1]), float(factor[2]))
    cut_out = material.get("alphaMode", "OPAQUE") != "OPAQUE"
    transmission = material.get("extensions", {}).get("KHR_materials_transmission", {}).get("transmissionFactor", 0)
    glass = transmission > 0.5 or (cut_out and len(factor) > 3 and factor[3] < 0.7)
    return Paint(colour, texture, None if uv is None else uv[faces], corner_colours, cut_out, glass)


def _texture(file: GltfData, reference: Json, attributes: dict[str, Array]) -> tuple[Texture | None, Array | None]:
    """A texture and the (n, 2) coordinates of the vertices on it, with v turned to run upwards."""
    texture = file.root["textures"][reference["index"]]
    sources = [holder["source"] for holder in (texture, *texture.get("extensions", {}).values()) if "source" in holder]
    texels = file.image(sources[0]) if sources else None
    transform = reference.get("extensions", {}).get("KHR_texture_transform", {})
    uv = attributes.get(f"TEXCOORD_{transform.get('texCoord', reference.get('texCoord', 0))}")
    if texels is None or uv is None:
        return None, None
    cos, sin = np.cos(transform.get("rotation", 0)), np.sin(transform.get("rotation", 0))
    uv = (uv * np.array(transform.get("scale", 1))) @ np.array([[cos, -sin], [sin, cos]]) + transform.get("offset", 0)
    sampler = file.root["samplers"][texture["sampler"]] if "sampler" in texture else {}
    wrap = (_WRAPS.get(sampler.get("wrapS", 0), "repeat"), _WRAPS.get(sampler.get("wrapT", 0), "repeat"))
    return Texture(texels, wrap), uv * (1, -1) + (0, 1)
