"""Every difference between Blender versions, chosen by feature and not by number."""

import bpy


def node_tree(owner: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    """The node tree of a new material or world, which before 5.0 has to be asked for."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


def uses_nodes(material: bpy.types.Material) -> bool:
    """Whether a material is shaded by its nodes. From 5.0 all are, and reading the switch warns."""
    switch = bpy.types.Material.bl_rna.properties.get("use_nodes")
    has_switch = switch is not None and not getattr(switch, "is_deprecated", False)
    return material.node_tree is not None and (not has_switch or material.use_nodes)


def eevee_engine() -> str:
    """EEVEE's id, which has a suffix in Blender 4."""
    known = bpy.types.RenderSettings.bl_rna.properties["engine"].enum_items
    return "BLENDER_EEVEE_NEXT" if "BLENDER_EEVEE_NEXT" in known else "BLENDER_EEVEE"


def set_file_format(settings: bpy.types.ImageFormatSettings, name: str) -> None:
    """Choose a render's file format. From 5.0 its kind of media has to be chosen first."""
    if hasattr(settings, "media_type"):
        settings.media_type = {"OPEN_EXR_MULTILAYER": "MULTI_LAYER_IMAGE", "FFMPEG": "VIDEO"}.get(name, "IMAGE")
    settings.file_format = name


def expose_bundled_modules() -> None:
    """Let OpenImageIO and its kin be imported. Blender as a module hides them until asked."""
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()


def can_denoise() -> bool:
    """Whether Cycles was built with its denoiser, which some distributions leave out."""
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def has_window() -> bool:
    """Whether a user is at a window, so that work can go on behind it. Blender as a module never has one."""
    return not bpy.app.background
