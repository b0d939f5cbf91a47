"""LDraw model files. Our (x, y, z) is LDraw's (x, -z, y), which is a rotation and so mirrors nothing."""

import numpy as np

from ...base.files import one_line
from ...base.version import VERSION
from ...model.catalogue import COLOURS, PARTS
from ...model.result import BrickModel

STUD_LDU, PLATE_LDU = 20, 8
# By quarter turns, anticlockwise from above.
_MATRICES = ("1 0 0 0 1 0 0 0 1", "0 0 -1 0 1 0 1 0 0", "-1 0 0 0 1 0 0 0 -1", "0 0 1 0 1 0 -1 0 0")


def encode(model: BrickModel, file_name: str) -> bytes:
    """The model as an .ldr file, with a STEP after each of its steps."""
    bricks = model.bricks
    lines = [f"0 {_title(model.name)}", f"0 Name: {one_line(file_name)}", f"0 Author: ResemBrick {VERSION}"]
    # A part's origin is the middle of its top face. The model is centred on whole studs, as editors expect.
    middle = (bricks.cell + bricks.extent).max(axis=0)[:2] // 2
    x, z = ((bricks.cell[:, :2] - middle) * STUD_LDU + bricks.extent[:, :2] * (STUD_LDU // 2)).T
    y = -PLATE_LDU * (bricks.cell[:, 2] + bricks.extent[:, 2])
    rows = np.column_stack([bricks.colour, x, y, z, bricks.turn % 4, bricks.part])
    order = np.argsort(bricks.step, kind="stable")
    for step in np.split(rows[order], np.flatnonzero(np.diff(bricks.step[order])) + 1):
        for colour, ldraw_x, ldraw_y, ldraw_z, turn, part in step.tolist():
            number = PARTS[part].number("ldraw", COLOURS[colour])
            lines.append(f"1 {COLOURS[colour].ldraw} {ldraw_x} {ldraw_y} {ldraw_z} {_MATRICES[turn]} {number}.dat")
        lines.append("0 STEP")
    return "".join(f"{line}\r\n" for line in lines).encode()


def _title(name: str) -> str:
    """A name that no reader takes for a command. Commands are words in capitals or start with a sign."""
    title = one_line(name) or "model"
    first = title.split()[0]
    commands = ("step", "rotstep", "file", "nofile", "bfc", "clear", "pause", "save", "write", "print", "nostep")
    is_command = first.lower() in commands or first.isupper() or not first[0].isalnum() or first.endswith(":")
    return f"Model {title}" if is_command else title
