"""A user's script, written against release 0.1. It is never brought up to date: what it does must keep working.

It uses every public name, field, flag and operator of that release, at tiny sizes. What is slow or needs a window, a
network or a cluster is called only as far as a first refusal, or only polled; `fixtures/0.1/interface.json` holds the
form of those calls. To run it against any checkout:

    PYTHONPATH=CHECKOUT python tests/release/script_0_1.py
"""

import contextlib
import csv
import dataclasses
import io
import json
import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import bpy
import numpy as np

import resembrick_core as bricks

FIXTURES = Path(__file__).resolve().parent / "fixtures" / "0.1"
CHOICES = {
    "parts": ("bricks", "paper", "plates"),
    "palette": ("current", "all", "greys"),
    "effort": ("draft", "standard", "thorough"),
    "interior": ("auto", "hollow", "solid"),
    "stand": ("auto", "none", "base"),
    "selector": (
        "auto", "coverage", "sdf", "top-k", "dilate", "6-separating", "26-separating", "tsdf", "oracle", "network",
    ),
    "up": ("x", "y", "z", "-x", "-y", "-z"),
    "solver": ("highs", "gurobi"),
}  # fmt: skip
CAPTURE_CHOICES = {
    "route": ("auto", "splats", "network", "stereo"),
    "network": ("da3-base", "da3-small", "freesplatter"),
    "segmenter": ("auto", "sam2", "dino"),
    "up": CHOICES["up"],
}
# Each as it comes back in a model's settings, and none at its default.
SETTINGS = {
    "size": 5, "parts": "plates", "colours": 3, "palette": "all", "only_colours": ["red", "blue", "white"],
    "lock_colours": ["red"], "swap_colours": [["white", "blue"]], "exposure": 0.5, "saturation": 1.5, "glass": True,
    "effort": "draft", "detail": 0.25, "interior": "solid", "wall": 2, "stand": "none", "tiles": True, "align": True,
    "looks_only": True, "selector": "coverage", "density": 0.5,
}  # fmt: skip

ops = bpy.ops.resembrick


@contextlib.contextmanager
def refused(error):
    try:
        yield
    except error:
        return
    raise AssertionError(f"no {error.__name__} was raised")


def stored(path):
    return json.loads(Path(path).read_text())


def has_settings(path, settings):
    return stored(path)["settings"].items() >= settings.items()


# Python


def python_models():
    assert bricks.__version__.split(".")[0].isdigit()
    settings = bricks.Settings(**SETTINGS, inventory=None, max_parts=None, up="z", solver="highs")
    with refused(dataclasses.FrozenInstanceError):
        settings.size = 9
    bricks.save(bricks.brickify(source="steps.ply", settings=settings), "all.json")
    assert has_settings("all.json", SETTINGS)
    assert bricks.brickify(Path("steps.ply"), settings, max_parts=12).report.parts <= 12
    assert bricks.brickify(np.ones((2, 4, 1), dtype=bool)).report.size_mm == (16, 32, 9.6)

    model = bricks.brickify("steps.ply", size=6, inventory="inventory.csv")
    assert isinstance(model, bricks.BrickModel)
    assert (model.name, model.settings.size, model.stud) == ("steps", 6, 1)
    assert (len(model.origin), len(model.rotation)) == (3, 9)
    count = len(model.bricks)
    assert model.bricks.cell.shape == model.bricks.extent.shape == (count, 3)
    assert model.bricks.turn.shape == model.bricks.step.shape == (count,)
    assert sum(lot.count for lot in model.bricks.lots()) == count
    assert all(lot.part.startswith("brick-") and lot.colour for lot in model.bricks.lots())

    bricks.save(model, "m.ldr", "m.json", "m.pdf", "m.html", "m.xml", Path("m.csv"), paper="letter")
    shutil.copy("m.ldr", "m.mpd")
    for path in ("m.json", "m.ldr", "m.mpd"):
        assert bricks.load(path=path).bricks.lots() == model.bricks.lots()
    assert Path("m.pdf").read_bytes().startswith(b"%PDF")


def python_report():
    report = bricks.load("model.json").report
    assert isinstance(report, bricks.Report)
    assert f"{report.parts} parts" in report.summary
    assert isinstance(report.verdict, str)
    assert (report.colours, len(report.size_mm), report.pieces, report.floating, report.overlaps) == (3, 3, 1, 0, 0)
    assert report.grams > 0
    assert report.safety_factor > 1 > report.safety_on_table
    assert (report.buildable, report.stands_on_table, report.safety_is_bound) == (True, False, False)
    assert (report.estimated_weak_parts, report.stand_parts, report.looks_only) == (None, 0, False)
    assert (report.selector, report.density) == ("coverage", 0.5)
    joint = report.weak_joints[0]
    assert joint.lower != joint.upper and joint.share > 0
    lot = report.missing[0]
    assert lot.part and lot.colour and lot.count > 0
    assert report.unknown_lots[0] in report.warnings[0]
    draft = bricks.load("draft.json").report
    assert draft.cells_added > draft.cells_removed and sum(draft.repairs.values()) > 0
    arch = bricks.load("arch.json").report
    unsafe = arch.unsafe_steps[0]
    assert unsafe.step < arch.steps_checked and unsafe.prop < arch.parts


def python_choices():
    for name, choices in CHOICES.items():
        for choice in choices:
            model = bricks.brickify("steps.ply", **{"size": 3, "effort": "draft", "selector": "coverage", name: choice})
            assert getattr(model.settings, name) == choice and model.report.parts > 0


def python_convert():
    (outcome,) = bricks.convert("steps.ply", "out", size=4)
    assert isinstance(outcome, bricks.Outcome)
    assert (outcome.source.name, outcome.error, outcome.skipped) == ("steps.ply", None, False)
    assert [path.name for path in outcome.files] == ["steps.ldr", "steps.json"]
    assert outcome.model.settings.size == 4 and outcome.seconds > 0

    done, absent = bricks.convert(
        inputs=["steps.ply", "absent.ply"], out=Path("out"), settings=bricks.Settings(size=4), export="ldr",
        paper="a4", jobs=1, scheduler=None, skip_existing=True, capture=bricks.Capture(),
    )  # fmt: skip
    assert done.skipped and absent.error and absent.model is None


def python_errors():
    for error in (bricks.InputError, bricks.OutputError, bricks.SettingsError):
        assert issubclass(error, bricks.ResemBrickError)
    with refused(bricks.InputError):
        bricks.load("absent.json")
    with refused(bricks.OutputError):
        bricks.save(bricks.load("draft.json"), "model.unknown")
    with refused(bricks.SettingsError):
        bricks.Settings(size=-1)


def python_capture():
    for name, choices in CAPTURE_CHOICES.items():
        for choice in choices:
            assert getattr(bricks.Capture(**{name: choice}), name) == choice
    capture = bricks.Capture(masks=".", weights=".", freesplatter=".", crop="-1,-1,-1,1,1,1", keep_floor=True)
    assert capture.crop == (-1, -1, -1, 1, 1, 1)
    with refused(bricks.InputError):
        bricks.reconstruct(source="absent", capture=capture, out="out", resolution=32)

    found = bricks.Reconstruction(
        name="wedge",
        vertices=np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], dtype=float),
        faces=np.array([(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)]),
        colours=np.full((4, 3), (180, 0, 0), dtype=np.uint8),
        route="splats",
        warnings=(),
        cameras={},
    )
    assert "4 triangles" in found.summary
    assert {lot.colour for lot in bricks.brickify(found.surface(), size=4, effort="draft").bricks.lots()} == {"red"}


# The command


def run(line, code=0):
    """Run the command, check its exit code, and return what it printed."""
    arguments = mock.patch.object(sys, "argv", ["resembrick", *line.split()])
    with arguments, contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            runpy.run_module("resembrick_core", run_name="__main__")
        except SystemExit as stop:
            assert stop.code == code, line
        else:
            assert code == 0, line
    return printed.getvalue()


def command_convert():
    assert bricks.__version__ in run("--version")
    assert "convert" in run("--help")
    flags = (
        "--size 5 --parts plates --colours 3 --palette all --only-colours red,blue,white --lock-colours red "
        "--swap-colours white=blue --exposure 0.5 --saturation 1.5 --glass --effort draft --detail 0.25 "
        "--interior solid --wall 2 --stand none --tiles --align --looks-only --selector coverage --density 0.5"
    )
    run(f"convert steps.ply --out british {flags}")
    run(f"convert steps.ply --out american {flags.replace('colours', 'colors')}")
    assert has_settings("british/steps.json", SETTINGS) and has_settings("american/steps.json", SETTINGS)

    run("convert steps.ply --out few --max-parts 4 --effort draft --selector coverage --up -z --solver highs")
    assert has_settings("few/steps.json", {"max_parts": 4, "up": "-z"})
    run("convert draft.json --out lists --export pdf,html --export bricklink,rebrickable --paper letter")
    assert {path.suffix for path in Path("lists").iterdir()} == {".pdf", ".html", ".xml", ".csv"}
    run("convert steps.ply crane.ply --out batch --size 4 --jobs 2 --export ldr,json --inventory inventory.csv")
    with Path("batch/summary.csv").open(encoding="utf-8-sig") as summary:
        assert [row["status"] for row in csv.DictReader(summary)] == ["converted", "converted"]
    run("convert absent.ply --out out", code=1)
    run("convert steps.ply --out out --size -1", code=2)


def command_choices():
    """An input that is skipped still has its flags checked, and costs nothing."""
    Path("out").mkdir()
    for suffix in ("ldr", "json", "blend", "glb", "png"):
        Path(f"out/steps.{suffix}").touch()
    lines = [f"--{name} {choice}" for name, choices in (CHOICES | CAPTURE_CHOICES).items() for choice in choices]
    # An empty address names no cluster.
    lines += ["--paper a4", "--paper letter", "--export blend,glb,png", "--scheduler="]
    lines.append("--masks . --weights . --freesplatter . --crop -1,-1,-1,1,1,1 --keep-floor --resolution 32")
    for flags in lines:
        assert "skipped" in run(f"convert steps.ply --out out --skip-existing {flags}")


def command_check():
    assert "parts" in run("check draft.json model.json")
    report = json.loads(run("check draft.json --json --inventory inventory.csv --solver highs"))
    assert report["buildable"] and report["missing"]
    run("check absent.json", code=1)


def command_reconstruct():
    """Exit code 1 says that the input is missing; a flag that was not understood would give 2."""
    lines = [f"--{name} {choice}" for name, choices in CAPTURE_CHOICES.items() for choice in choices]
    lines.append("--masks . --weights . --freesplatter . --crop -1,-1,-1,1,1,1 --keep-floor --resolution 32")
    for flags in lines:
        run(f"reconstruct absent.splat --out out {flags}", code=1)


def command_train():
    """The folder has no mesh, so each run ends with 1 once its flags are understood."""
    Path("empty").mkdir()
    Path("left-out.txt").write_text("steps*\n")
    flags = "--exclude left-out.txt --samples 3 --epochs 1 --refine-epochs 0 --largest 8 --seed 1 --weights ."
    run(f"train completion empty --out out {flags} --targets rays", code=1)
    run(f"train stability empty --out out {flags} --targets eevee", code=1)


def command_evaluate():
    """There is no mesh and there are no weights, so each run ends with 1 once its flags are understood."""
    Path("empty").mkdir()
    flags = "--selector coverage sdf --size 4 6 --density 0.3 0.5 --effort draft --up -y --cells-only --weights ."
    for renderer in ("rays", "eevee"):
        run(f"evaluate empty --out out {flags} --renderer {renderer}", code=1)


def command_help():
    for command in ("convert", "reconstruct", "check", "train", "evaluate"):
        assert run(f"{command} -h") == run(f"{command} --help") != ""


# Blender


def done(status):
    assert status == {"FINISHED"}


def add_block():
    """An empty file with a mesh that is 4 x 2 x 2 bricks at a size of 4."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_cube_add(scale=(2, 1, 1.2))
    return bpy.context.object


def exported():
    done(ops.export_json(filepath=str(Path("shown.json").resolve())))
    return bricks.load("shown.json")


def choices_of(operator, name):
    """An enum's values as release 0.1 had them."""
    return list(stored(FIXTURES / "interface.json")["operators"][operator][name]["choices"])


def blender_brickify():
    source = add_block()
    properties = SETTINGS | {name: SETTINGS[name].upper() for name in CHOICES if name in SETTINGS}
    properties |= {"only_colours": "red, blue, white", "lock_colours": "red", "swap_colours": "white=blue"}
    done(ops.brickify(**properties, use_density=True, max_parts=0, inventory=""))
    assert exported().report.parts > 0 and has_settings("shown.json", SETTINGS)
    done(ops.update(size=4))
    assert exported().report.parts > 0 and has_settings("shown.json", SETTINGS | {"size": 4})
    done(ops.update(**properties, use_density=False, max_parts=0, inventory="", collection=""))
    assert exported().settings.density is None

    for operator in ("brickify", "update"):
        for name in ("parts", "palette", "effort", "interior", "stand", "selector"):
            for choice in choices_of(operator, name):
                quick = {"size": 3, "looks_only": True, "selector": "COVERAGE", "only_colours": "", "lock_colours": ""}
                done(getattr(ops, operator)(**quick | {name: choice}))
                assert getattr(exported().settings, name) == choice.lower()

    for show in (True, False):
        done(ops.show_source(show=show))
        assert source.visible_get() == show
    done(ops.cancel())
    done(ops.remove())
    assert source.visible_get() and len(bpy.context.scene.objects) == 1
    with refused(RuntimeError):
        ops.brickify(size=-1)


def blender_animation():
    source = add_block()
    collection = bpy.data.collections.new("Moving")
    collection.objects.link(source)
    bpy.context.scene.collection.children.link(collection)
    done(ops.brickify(size=4, collection="Moving", animate=True, frame_start=1, frame_end=2))
    assert exported().report.looks_only
    done(ops.update(size=2, animate=True, frame_start=1, frame_end=1))
    assert exported().report.size_mm[0] == 16


def blender_touch_up():
    add_block()
    done(ops.brickify(size=4, looks_only=True))
    model = bpy.context.object
    count = exported().report.parts

    done(ops.select_parts(which="ALL"))
    done(ops.split_parts())
    split = exported().report.parts
    assert split > count
    done(ops.merge_parts())
    count = exported().report.parts
    assert count < split
    done(ops.select_parts(which="ALL"))
    for colour in choices_of("recolour_parts", "colour"):
        done(ops.recolour_parts(colour=colour))
        assert {lot.colour for lot in exported().bricks.lots()} == {colour}

    # Cells count from the model's lowest corner.
    done(ops.add_part(part="brick-1x2", colour="white", turned=True, cell=(3, 0, 6)))
    parts = exported().bricks
    top = parts.cell[:, 2].argmax()
    assert (parts.cell[top].tolist(), parts.extent[top].tolist()) == ([3, 0, 6], [1, 2, 3])
    for which in ("COLOUR", "LAYER"):
        done(ops.select_parts(which=which))
        assert sum(vertex.select for vertex in model.data.vertices) == 1
    done(ops.delete_parts())
    for part in choices_of("add_part", "part"):
        done(ops.add_part(part=part, colour="white", cell=(0, 0, 6)))
        assert part in {lot.part for lot in exported().bricks.lots() if lot.colour == "white"}
        done(ops.delete_parts())
    for colour in choices_of("add_part", "colour"):
        done(ops.add_part(colour=colour, cell=(0, 0, 6)))
        done(ops.delete_parts())
    done(ops.select_parts(which="NONE"))
    assert not any(vertex.select for vertex in model.data.vertices)

    done(ops.check())
    assert exported().report.buildable and exported().report.parts == count


def blender_files():
    folder = Path.cwd()
    add_block()
    done(ops.brickify(size=4, inventory=str(folder / "inventory.csv")))
    done(ops.export_ldraw(filepath=str(folder / "out.ldr")))
    done(ops.export_html(filepath=str(folder / "out.html")))
    for paper in ("A4", "LETTER"):
        done(ops.export_pdf(filepath=str(folder / "out.pdf"), paper=paper))
    for missing_only in (True, False):
        done(ops.export_bricklink(filepath=str(folder / "out.xml"), missing_only=missing_only))
        done(ops.export_rebrickable(filepath=str(folder / "out.csv"), missing_only=missing_only))
    assert {path.suffix for path in folder.glob("out.*")} == {".ldr", ".html", ".pdf", ".xml", ".csv"}
    done(ops.copy_bricklink())

    shutil.copy("out.ldr", "out.mpd")
    np.save("grid.npy", np.ones((2, 2, 2), dtype=bool))
    for name in ("draft.json", "out.ldr", "out.mpd", "grid.npy"):
        bpy.ops.wm.read_homefile(use_empty=True)
        done(ops.import_model(filepath=str(folder / name)))
        assert exported().report.buildable

    for mode in ("OBJECTS", "JOINED"):
        bpy.ops.wm.read_homefile(use_empty=True)
        done(ops.import_model(filepath=str(folder / "draft.json")))
        count = exported().report.parts if mode == "OBJECTS" else 1
        done(ops.make_real(mode=mode))
        assert sum(member.type == "MESH" and member.visible_get() for member in bpy.context.scene.objects) == count


def blender_studio():
    small = {"backdrop": (0.2, 0.3, 0.4), "width": 32, "height": 16, "samples": 1, "frames": 2}
    shots = (
        {"shot": "HERO", "engine": "CYCLES", "view": "NEUTRAL", "transparent": True},
        {"shot": "BESIDE", "engine": "EEVEE", "view": "STANDARD", "transparent": False},
        {"shot": "TURNTABLE"},
        {"shot": "BUILD_UP"},
    )
    for shot in shots:
        add_block()
        done(ops.brickify(size=4, looks_only=True))
        done(ops.studio(**small, **shot))
        (studio,) = (scene for scene in bpy.data.scenes if scene.camera)
        assert (studio.render.resolution_x, studio.render.resolution_y) == (32, 16)


def blender_render():
    """With Cycles alone, since EEVEE needs a graphics card."""
    add_block()
    done(ops.brickify(size=4, looks_only=True))
    small = {"engine": "CYCLES", "backdrop": (0.2, 0.3, 0.4), "width": 16, "height": 16, "samples": 1, "frames": 2}
    shots = {
        "hero.png": {"shot": "HERO", "view": "NEUTRAL", "transparent": True},
        "beside.png": {"shot": "BESIDE", "view": "STANDARD"},
        "turn.mp4": {"shot": "TURNTABLE"},
        "build.png": {"shot": "BUILD_UP"},
    }
    for name, shot in shots.items():
        done(ops.render(filepath=str(Path("renders", name).resolve()), **small, **shot))
    made = {path.name for path in Path("renders").iterdir()}
    assert made == {"hero.png", "beside.png", "turn.mp4", "build-0001.png", "build-0002.png"}


def blender_presets():
    add_block()
    panel = bpy.context.scene.resembrick
    panel.size = 17
    done(ops.save_preset(name="Mine"))
    for name in ("Desk Model", "Keepsake", "Smooth Sculpture", "Fewest Parts", "Promo Render"):
        done(ops.use_preset(name=name))
        assert panel.size != 17
    done(ops.use_preset(name="Mine"))
    assert panel.size == 17
    done(ops.delete_preset(name="Mine"))
    with refused(RuntimeError):
        ops.use_preset(name="Mine")

    for setting in ("only_colours", "lock_colours"):
        for colour in choices_of("list_colour", "colour"):
            setattr(panel, setting, "")
            done(ops.list_colour(setting=setting, colour=colour))
            assert getattr(panel, setting) == colour


def blender_photos():
    """A missing source raises RuntimeError; a property or a choice that was not understood would raise TypeError."""
    bpy.ops.wm.read_homefile(use_empty=True)
    others = {"masks": "", "crop": (-1, -1, -1, 1, 1, 1), "keep_floor": True, "resolution": 32}
    for name in ("route", "network", "segmenter", "up"):
        for choice in choices_of("reconstruct", name):
            with refused(RuntimeError):
                ops.reconstruct(source=str(Path("absent.splat").resolve()), **others, **{name: choice})

    splats = np.zeros(200, dtype=[("centre", "<f4", 3), ("scale", "<f4", 3), ("rgba", "u1", 4), ("turn", "u1", 4)])
    splats["centre"] = np.random.default_rng(0).random((200, 3))
    splats["scale"] = 0.05
    splats["rgba"] = 200
    splats["turn"] = (255, 128, 128, 128)
    splats.tofile("scan.splat")
    bpy.context.scene.resembrick.photos.source = str(Path("scan.splat").resolve())
    done(ops.crop_splats())
    assert len(bpy.context.scene.objects) > 0
    done(ops.crop_splats())
    assert len(bpy.context.scene.objects) == 0
    with refused(RuntimeError):
        ops.show_masks()


def blender_buttons():
    """One of these needs a pointer, and the other downloads gigabytes. Polling an unknown operator raises an error."""
    add_block()
    assert isinstance(ops.pick_parts.poll(), bool)
    assert isinstance(ops.set_up_photos.poll(), bool)


PARTS = (
    python_models, python_report, python_choices, python_convert, python_errors, python_capture,
    command_convert, command_choices, command_check, command_reconstruct, command_train,
    command_evaluate, command_help,
    blender_brickify, blender_animation, blender_touch_up, blender_files, blender_studio, blender_render,
    blender_presets, blender_photos, blender_buttons,
)  # fmt: skip


def run_in(folder, part):
    """Run one part of the script in an empty folder. The add-on must be registered."""
    for name in ("steps.ply", "crane.ply", "inventory.csv", "model.json", "draft.json", "arch.json"):
        shutil.copy(FIXTURES / name, folder)
    with contextlib.chdir(folder):
        part()


if __name__ == "__main__":
    import resembrick_addon

    resembrick_addon.register()
    for part in PARTS:
        with tempfile.TemporaryDirectory() as folder:
            # The presets that the script saves must not land among the user's own.
            os.environ["BLENDER_USER_SCRIPTS"] = folder
            run_in(folder, part)
    resembrick_addon.unregister()
    print(f"All {len(PARTS)} parts passed with ResemBrick {bricks.__version__}")
