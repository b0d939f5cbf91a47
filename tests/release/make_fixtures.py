"""Store a file of each format as a release writes it, with what that release showed and exported for it.

Run it once for each release, against a checkout of that release, and commit the folder that it makes:

    git worktree add ../released COMMIT
    PYTHONPATH=../released RESEMBRICK_PHOTOS_PYTHON=.venv/bin/python PYTHON tests/release/make_fixtures.py

PYTHON needs the core's packages, `opencv-python-headless`, and the oldest bpy that the release supports, so that every
supported Blender opens the .blend. `RESEMBRICK_PHOTOS_PYTHON` has the `photos` extra, and downloads DINOv2.

The folder is `fixtures/<major>.<minor>`. One that exists is never made again: it stands for the files that users have.
"""

import contextlib
import json
import math
import os
import re
import shutil
import tempfile
from pathlib import Path

import bpy
import recording
from PIL import Image, ImageDraw

import resembrick_addon
import resembrick_core
from devtools import captures

RED, BLUE, YELLOW = (180, 0, 0), (30, 90, 168), (250, 200, 10)
# Each is a box's lowest corner, highest corner and sRGB colour. No side of the crane mirrors another.
CRANE = (
    ((0, 0, 0), (4, 4, 1.2), BLUE),
    ((0, 0, 1.2), (2, 2, 7.2), YELLOW),
    ((0, 0, 7.2), (12, 2, 8.4), RED),
    ((10, 0, 3.6), (12, 2, 7.2), BLUE),
)
STEPS = (((0, 0, 0), (6, 4, 1.2), BLUE), ((0, 0, 1.2), (4, 2, 2.4), YELLOW), ((0, 0, 2.4), (2, 2, 3.6), RED))
# A box's corners are numbered by the bits x, y, z; its faces run anticlockwise from outside.
BOX_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
INVENTORY = "Part,Color,Quantity\n3004,4,3\n3023,4,9\n3024,4,20\n3024,1,20\n3024,14,20\n3005,1,4\n99999,4,1\n"
PANEL = {
    "size": 31, "max_parts": 900, "parts": "PLATES", "tiles": True, "effort": "THOROUGH", "detail": 0.75,
    "looks_only": True, "colours": 5, "palette": "ALL", "only_colours": "red, white, dark-blue",
    "lock_colours": "white", "swap_colours": "red=dark-blue", "exposure": 0.5, "saturation": 1.25, "glass": True,
    "interior": "HOLLOW", "wall": 2, "stand": "BASE", "align": True, "selector": "TOP-K", "use_density": True,
    "density": 0.5,
}  # fmt: skip
PANEL_TOOLS = {"animate": True, "edit_colour": "dark-blue", "edit_part": "plate-2x4", "paper": "LETTER"}
PANEL_STUDIO = {"shot": "TURNTABLE", "engine": "EEVEE", "view": "STANDARD", "width": 640, "samples": 7, "frames": 48}
PANEL_PHOTOS = {"route": "STEREO", "network": "DA3_SMALL", "segmenter": "DINO", "up": "-Z", "resolution": 96}
ARCH_LEVELS = 34
ANIMATION_FRAMES = (1, 2, 3)
BUILD_UP_FRAMES = (3, 10)
# The fewest photos that the manual asks for, at a width in pixels at which they can still be placed.
PHOTO_COUNT = 12
PHOTO_WIDTH = 320

ops = bpy.ops.resembrick


def main():
    release = ".".join(resembrick_core.__version__.split(".")[:2])
    target = Path(__file__).resolve().parent / "fixtures" / release
    if target.exists():
        raise SystemExit(f"{target} exists; is PYTHONPATH a checkout of the new release?")
    # Working in a scratch folder keeps every stored path relative, and leaves nothing behind after a failure.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as scripts, contextlib.chdir(folder):
        os.environ["BLENDER_USER_SCRIPTS"] = scripts
        Path("expected").mkdir()
        resembrick_addon.register()
        write_json("interface.json", recording.interface(with_hidden=False))
        make_models()
        make_blend()
        ops.save_preset(name="preset")
        shutil.copy(Path(scripts, "presets", "resembrick", "preset.json"), "preset.json")
        make_photos()
        shutil.copytree(".", target)
    resembrick_addon.unregister()


def write_json(path, data):
    """Indented, but with each innermost list or dictionary on one line."""
    text = json.dumps(data, indent=1)
    text = re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda inner: re.sub(r"\n *", " ", inner.group()), text)
    Path(path).write_text(text + "\n")


def corners_of(low, high):
    return [(x, y, z) for x in (low[0], high[0]) for y in (low[1], high[1]) for z in (low[2], high[2])]


def write_ply(path, boxes, degrees=0):
    """Boxes as an ASCII PLY, turned about z."""
    cos = math.cos(math.radians(degrees))
    sin = math.sin(math.radians(degrees))
    lines = ["ply", "format ascii 1.0", f"element vertex {8 * len(boxes)}"]
    lines += [f"property float {axis}" for axis in "xyz"]
    lines += [f"property uchar {channel}" for channel in ("red", "green", "blue")]
    lines += [f"element face {6 * len(boxes)}", "property list uchar int vertex_indices", "end_header"]
    for low, high, (red, green, blue) in boxes:
        for x, y, z in corners_of(low, high):
            lines.append(f"{cos * x - sin * y:g} {sin * x + cos * y:g} {z:g} {red} {green} {blue}")
    for first in range(0, 8 * len(boxes), 8):
        lines += ["4 " + " ".join(str(first + corner) for corner in face) for face in BOX_FACES]
    Path(path).write_text("\n".join(lines) + "\n")


def write_arch(path):
    """An LDraw file of two stairs that lean together, on clear feet. Either stair alone breaks before it is done."""
    red, clear = 4, 47
    lines = ["0 Arch"]

    def place(part, colour, middle, level):
        # LDraw has 20 units to a stud and 24 to a brick, with y down.
        lines.append(f"1 {colour} {20 * middle} {-24 * level} 0 1 0 0 0 1 0 0 0 1 {part}.dat")

    for level in range(ARCH_LEVELS):
        for side in (-1, 1):
            place(3001, red if level else clear, side * (2 * (ARCH_LEVELS - level) + 1), level)
    place(2456, red, 0, ARCH_LEVELS)
    Path(path).write_text("\n".join(lines) + "\n")


def make_models():
    """Three model files, which between them fill a report: a draft has repairs, and the arch has unsafe steps."""
    write_arch("arch.ldr")
    write_ply("steps.ply", STEPS)
    write_ply("crane.ply", CRANE, degrees=20)
    Path("inventory.csv").write_text(INVENTORY)
    changes = {
        "model": {
            "size": 12, "parts": "plates", "tiles": True, "align": True, "detail": 0.75, "colours": 4,
            "palette": "all", "only_colours": "red,blue,yellow,white", "lock_colours": "red",
            "swap_colours": "white=yellow", "exposure": 0.25, "saturation": 1.25, "interior": "solid", "wall": 2,
            "stand": "none", "selector": "coverage", "density": 0.5, "up": "z", "inventory": "inventory.csv",
        },
        "draft": {"size": 12, "parts": "paper", "effort": "draft"},
    }  # fmt: skip
    models = {name: resembrick_core.brickify("crane.ply", **own) for name, own in changes.items()}
    (outcome,) = resembrick_core.convert("arch.ldr", ".", export="json")
    models["arch"] = outcome.model
    shown = {}
    for name, model in models.items():
        resembrick_core.save(model, f"{name}.json", *(f"expected/{name}{end}" for end in (".ldr", ".xml", ".csv")))
        bpy.ops.wm.read_homefile(use_empty=True)
        ops.import_model(filepath=f"{name}.json")
        shown[name] = recording.shown_parts(bpy.context.scene)
    write_json("expected/imported.json", shown)


def add_source(name, boxes, location):
    """A mesh of boxes with a material each, which is left as the only selected object."""
    mesh = bpy.data.meshes.new(name)
    corners = [corner for low, high, _ in boxes for corner in corners_of(low, high)]
    faces = [[8 * box + corner for corner in face] for box in range(len(boxes)) for face in BOX_FACES]
    mesh.from_pydata(corners, [], faces)
    for _, _, colour in boxes:
        material = bpy.data.materials.new("Paint")
        material.use_nodes = True
        linear = [(channel / 255) ** 2.2 for channel in colour]
        material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (*linear, 1)
        mesh.materials.append(material)
    for polygon in mesh.polygons:
        polygon.material_index = polygon.index // len(BOX_FACES)
    source = bpy.data.objects.new(name, mesh)
    source.location = location
    source.scale = (0.25, 0.25, 0.25)
    bpy.context.scene.collection.objects.link(source)
    choose(source)
    return source


def choose(chosen):
    bpy.context.view_layer.update()
    for other in bpy.context.view_layer.objects:
        other.select_set(other == chosen)
    bpy.context.view_layer.objects.active = chosen


def make_blend():
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.frame_end = ANIMATION_FRAMES[-1]
    models = add_models()
    studios = {
        add_studio(models["Plain"], shot="BESIDE"): [1],
        add_studio(models["Edited"], shot="BUILD_UP", frames=BUILD_UP_FRAMES[-1]): BUILD_UP_FRAMES,
    }
    # With a plain mesh active, the panel's settings belong to no model.
    add_source("Untouched", STEPS, (0, -6, 0))
    panel = scene.resembrick
    for group, values in ((panel, PANEL | PANEL_TOOLS), (panel.studio, PANEL_STUDIO), (panel.photos, PANEL_PHOTOS)):
        for name, value in values.items():
            setattr(group, name, value)
    remove_machine_paths()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").resolve()), compress=True)

    expected = {
        "panel": recording.values_of(panel, PANEL),
        "panel_tools": recording.values_of(panel, PANEL_TOOLS),
        "panel_studio": recording.values_of(panel.studio, PANEL_STUDIO),
        "panel_photos": recording.values_of(panel.photos, PANEL_PHOTOS),
        "models": {},
        "studios": {studio.name: shown_by_frame(studio, frames) for studio, frames in studios.items()},
    }
    for name, model in models.items():
        frames = ANIMATION_FRAMES if name == "Animated" else [1]
        expected["models"][name] = {"object": model.name, "shown": shown_by_frame(scene, frames, model.name)}
        choose(model)
        for frame in frames:
            scene.frame_set(frame)
            ops.export_ldraw(filepath=f"//expected/{name}-{frame}.ldr")
            ops.export_json(filepath=f"//expected/{name}-{frame}.json")
    write_json("expected/scene.json", expected)


def remove_machine_paths():
    """Blender's startup file names folders in its render output, its sequencer, and a workspace's file browser."""
    for scene in bpy.data.scenes:
        scene.render.filepath = "//"
        scene.sequence_editor_clear()
    unused = [workspace for workspace in bpy.data.workspaces if workspace != bpy.context.window.workspace]
    bpy.data.batch_remove(unused + [screen for workspace in unused for screen in workspace.screens])


def add_models():
    """The models, by the names of their sources."""
    models = {}

    # Aligned to a turned source, so that its stored rotation and the user's own turn both count.
    add_source("Plain", STEPS, (1, 2, 0.5)).rotation_euler.z = math.radians(20)
    ops.brickify(size=6, parts="PLATES", tiles=True, align=True, detail=0.75)
    plain = models["Plain"] = bpy.context.object
    plain.location.x += 3
    plain.location.z += 1
    plain.rotation_euler.x += math.radians(10)
    plain.rotation_euler.z += math.radians(35)

    # The edits are not checked, so its points and its document disagree. The added part lies before cell (0, 0, 0).
    add_source("Edited", STEPS, (-4, 0, 0))
    ops.brickify(size=6)
    edited = models["Edited"] = bpy.context.object
    edited.data.vertices[-1].select = True
    ops.delete_parts()
    edited.data.vertices[-1].select = True
    ops.recolour_parts(colour="green")
    ops.add_part(part="brick-1x4", colour="white", turned=True, cell=(0, -2, -3))

    source = add_source("Animated", STEPS, (-4, 5, 0))
    source.keyframe_insert("location", frame=ANIMATION_FRAMES[0])
    source.keyframe_insert("rotation_euler", frame=ANIMATION_FRAMES[0])
    source.location.x += 1
    source.rotation_euler.z = math.radians(90)
    source.keyframe_insert("location", frame=ANIMATION_FRAMES[-1])
    source.keyframe_insert("rotation_euler", frame=ANIMATION_FRAMES[-1])
    bpy.context.scene.frame_set(ANIMATION_FRAMES[0])
    ops.brickify(size=6, animate=True)
    models["Animated"] = bpy.context.object

    # Its source was already left out of renders, which Remove must remember.
    add_source("Displayed", STEPS, (4, -4, 0)).hide_render = True
    ops.brickify(size=6, effort="DRAFT")
    displayed = models["Displayed"] = bpy.context.object
    displayed.resembrick.reveal = 0.5
    displayed.resembrick.jitter = 0.75
    displayed.resembrick.quality = "LIGHT"
    return models


def add_studio(model, **shot):
    home = bpy.context.scene
    before = set(bpy.data.scenes)
    choose(model)
    ops.studio(**shot)
    if bpy.context.window:
        bpy.context.window.scene = home
    (studio,) = set(bpy.data.scenes) - before
    return studio


def shown_by_frame(scene, frames, model_name=None):
    shown = {}
    for frame in frames:
        scene.frame_set(frame)
        shown[frame] = recording.shown_parts(scene, model_name)
    return shown


def make_photos():
    """Photos of the steps, and the mesh, cameras and masks that the release finds. One mask is then corrected."""
    from resembrick_core.exchange.readers import read_mesh

    subject = captures.on_floor(read_mesh(Path("steps.ply")))
    studio = captures.Studio(subject, captures.patterned_floor())
    Path("photos").mkdir()
    for view in studio.views(captures.ring(subject, PHOTO_COUNT, PHOTO_WIDTH)):
        Image.fromarray(view.image).save(f"photos/{view.name}.jpg", quality=80)
    resembrick_core.reconstruct("photos", out=".", route="stereo", segmenter="dino", resolution=32)
    # Nothing reads the overview, and it is larger than all the photos together.
    Path("photos-masks/overview.jpg").unlink()
    mask = Image.open("photos-masks/01.png")
    ImageDraw.Draw(mask).point((0, 0), fill=255)
    mask.save("photos-masks/01.png")


if __name__ == "__main__":
    main()
