"""What a studio is asked to show."""

from dataclasses import dataclass

# The camera's azimuth from +X and its elevation, in degrees. A model faces -Y, as Blender's front view has it.
ANGLES = {
    "FRONT_RIGHT": (-65.0, 20.0),
    "FRONT_LEFT": (-115.0, 20.0),
    "FRONT": (-90.0, 10.0),
    "SIDE": (0.0, 10.0),
    "BACK": (115.0, 20.0),
    "ABOVE": (-75.0, 55.0),
}
MOVING_SHOTS = ("TURNTABLE", "BUILD_UP")


@dataclass(frozen=True, kw_only=True)
class Shot:
    """What to set up.

    Attributes:
        shot: HERO, BESIDE, TURNTABLE or BUILD_UP.
        angle: The camera's azimuth and elevation in degrees, about the model's own axes.
        engine: EEVEE or CYCLES.
        view: The name of Blender's view transform.
        backdrop: Linear RGB, or None for the grey against which the model stands out best.
    """

    shot: str = "HERO"
    angle: tuple[float, float] = ANGLES["FRONT_RIGHT"]
    engine: str = "CYCLES"
    transparent: bool = False
    view: str = "Khronos PBR Neutral"
    backdrop: tuple[float, ...] | None = None
    width: int = 1600
    height: int = 1200
    samples: int = 32
    frames: int = 120
