"""Working Blender's window from a script that runs inside it. Only Blender's own modules are at hand here.

A step of the tour is a generator. Each `yield` hands the window back to Blender, to handle events and to draw.
"""

import os
import shutil
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

Steps = Iterator[None]
FOLDER = Path(__file__).parent
_TICK_SECONDS = 0.05
# A queued event is handled in one pass of Blender's loop, and drawn in the next.
_SETTLING_TICKS = 4


def say(line: str) -> None:
    print(f"tour: {line}", flush=True)


def check(claim: str, holds: object) -> None:
    say(f"{'ok' if holds else 'FAILED'}: {claim}")


def run(steps: Steps) -> None:
    """Play the steps from a timer, and end Blender after the last."""

    def advance() -> float:
        try:
            next(steps)
        except StopIteration:
            say("finished")
            os._exit(0)
        except Exception:
            traceback.print_exc()
            shutil.copy(FOLDER / "Xvfb_screen0", FOLDER / "failure.frame")
            os._exit(1)
        return _TICK_SECONDS

    bpy.app.timers.register(advance, first_interval=1, persistent=True)


def window() -> bpy.types.Window:
    return bpy.context.window_manager.windows[0]


def view(kind: str = "WINDOW") -> tuple[bpy.types.Area, bpy.types.Region]:
    area = next(area for area in window().screen.areas if area.type == "VIEW_3D")
    return area, next(region for region in area.regions if region.type == kind)


def in_view(kind: str = "WINDOW") -> Any:
    area, region = view(kind)
    return bpy.context.temp_override(window=window(), area=area, region=region)


def other_area(kind: str) -> tuple[bpy.types.Window, bpy.types.Area] | None:
    """An area of some kind in a window that Blender has opened."""
    others = list(bpy.context.window_manager.windows)[1:]
    return next(((other, area) for other in others for area in other.screen.areas if area.type == kind), None)


def settle(ticks: int = _SETTLING_TICKS) -> Steps:
    for _ in range(ticks):
        yield


def until(happened: Callable[[], object], seconds: float = 120) -> Steps:
    deadline = time.monotonic() + seconds
    while not happened():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s")
        yield
    yield from settle()


def screenshot(name: str) -> Steps:
    """Blender's own comes out black on a virtual screen."""
    for area in window().screen.areas:
        area.tag_redraw()
    yield from settle(12)
    shutil.copy(FOLDER / "Xvfb_screen0", FOLDER / f"{name}.frame")


def red_share(name: str) -> float:
    """How much of a screenshot is brick red."""
    size = 4 * window().width * window().height
    blue, green, red, _ = np.frombuffer((FOLDER / f"{name}.frame").read_bytes()[-size:], np.uint8).reshape(-1, 4).T
    return float(((red > 80) & (green < red // 3) & (blue < red // 3)).mean())


def press(name: str, /, **properties: object) -> Steps:
    """Call an operator as a button of the side panel does."""
    with in_view("UI"):
        getattr(bpy.ops.resembrick, name)("INVOKE_DEFAULT", True, **properties)
    yield from settle()


def use(operator: Callable[..., object], **properties: object) -> Steps:
    """Call one of Blender's own operators as its menu does."""
    with in_view():
        operator("EXEC_DEFAULT", True, **properties)
    yield from settle()


def pixel_of(point: Sequence[float]) -> tuple[int, int]:
    """Where a point of the world is in the window."""
    _, region = view()
    x, y = location_3d_to_region_2d(region, region.data, point)
    return round(x) + region.x, round(y) + region.y


def middle(kind: str = "WINDOW") -> tuple[int, int]:
    _, region = view(kind)
    return region.x + region.width // 2, region.y + region.height // 2


def send(kind: str, value: str, at: tuple[int, int], **modifiers: bool) -> Steps:
    window().event_simulate(type=kind, value=value, x=at[0], y=at[1], **modifiers)
    yield from settle(2)


def key(kind: str, at: tuple[int, int] | None = None, **modifiers: bool) -> Steps:
    """Press and release a key or a mouse button."""
    at = at or middle()
    yield from send("MOUSEMOVE", "NOTHING", at)
    yield from send(kind, "PRESS", at, **modifiers)
    yield from send(kind, "RELEASE", at, **modifiers)
    yield from settle()


def drag(*pixels: tuple[int, int]) -> Steps:
    yield from send("MOUSEMOVE", "NOTHING", pixels[0])
    yield from send("LEFTMOUSE", "PRESS", pixels[0])
    for pixel in pixels[1:]:
        yield from send("MOUSEMOVE", "NOTHING", pixel)
    yield from send("LEFTMOUSE", "RELEASE", pixels[-1])
    yield from settle()


def choose_file(path: Path) -> Steps:
    """Answer the file browser that is open."""
    yield from until(lambda: other_area("FILE_BROWSER"))
    browser, area = other_area("FILE_BROWSER") or (None, None)
    assert area is not None
    area.spaces.active.params.directory = bytes(path.parent)
    area.spaces.active.params.filename = path.name
    yield from settle()
    with bpy.context.temp_override(window=browser, area=area):
        bpy.ops.file.execute()
    yield from settle()
