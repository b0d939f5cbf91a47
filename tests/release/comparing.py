"""Holding today's results against a release's. A later release may add to them, and may change nothing."""

import json

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

# In scene units, where the fixtures' studs are 0.25 or wider: under a hundredth of a stud.
SAME_PLACE = 0.002


def read_json(path):
    return json.loads(path.read_text())


def lost(released, today, where=""):
    """A line for each entry of nested JSON that is gone today, or has another value. Keys may have been added."""
    if isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        return lost(dict(enumerate(released)), dict(enumerate(today)), where)
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{where} was {released!r} and is {today!r}"]
    lines = []
    for key, value in released.items():
        if key in today:
            lines += lost(value, today[key], f"{where}/{key}")
        else:
            lines.append(f"{where}/{key} is gone")
    return lines


def assert_same_parts(today, released, tolerance=SAME_PLACE):
    """Rows of `recording.shown_parts` match one to one, in any order."""
    assert len(today) == len(released) > 0
    distances = cdist(today, released, "chebyshev")
    assert distances[linear_sum_assignment(distances)].max() <= tolerance


def bounds(parts):
    """The lowest and the highest corner around rows of `recording.shown_parts`."""
    parts = np.array(parts)
    return np.array([parts[:, :3].min(axis=0), parts[:, 3:6].max(axis=0)])


def ldraw_body(path):
    """An LDraw file's parts and steps. Its head names the file and the release, and is left out."""
    return [line for line in path.read_text().splitlines() if line.startswith(("1 ", "0 STEP"))]


def ldraw_parts(path):
    """An LDraw file's parts, whatever their order of assembly."""
    return sorted(line for line in ldraw_body(path) if line.startswith("1 "))
