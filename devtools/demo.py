"""The demo: the sample goes through the add-on, and comes out as an LDraw file, a booklet, a .blend and a picture."""

import argparse
from pathlib import Path

import bpy

import resembrick_addon
from resembrick_addon.common.quiet import quietly

from .environment import ROOT
from .sample import write_sample


def run(out: Path, size: int, width: int, samples: int) -> list[Path]:
    """Write the demo's files in a folder. The add-on must be registered."""
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.wm.obj_import(filepath=str(write_sample(out / "source")))
    bpy.ops.resembrick.brickify(size=size)
    ldraw, booklet, blend, picture = files = [out / f"toadstool.{suffix}" for suffix in ("ldr", "pdf", "blend", "png")]
    bpy.ops.resembrick.export_ldraw(filepath=str(ldraw))
    bpy.ops.resembrick.export_pdf(filepath=str(booklet))
    with quietly():
        bpy.ops.file.pack_all()
        bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)
        bpy.ops.resembrick.render(
            shot="BESIDE", filepath=str(picture), width=width, height=width * 9 // 16, samples=samples
        )
    return files


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="dev.py demo", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "demo")
    parser.add_argument("--size", type=int, default=24, help="the model's longest side in studs")
    options = parser.parse_args()
    resembrick_addon.register()
    for path in run(options.out.resolve(), options.size, width=1120, samples=8):
        print(f"Wrote {path}")
    resembrick_addon.unregister()
