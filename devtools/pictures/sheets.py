"""Putting pictures together, and saving them small."""

from collections.abc import Sequence
from pathlib import Path

from PIL import Image

_GAP_PIXELS = 8
_JPEG_QUALITY = 82


def side_by_side(pictures: Sequence[Image.Image]) -> Image.Image:
    width = sum(picture.width + _GAP_PIXELS for picture in pictures) - _GAP_PIXELS
    sheet = Image.new("RGB", (width, max(picture.height for picture in pictures)), "white")
    left = 0
    for picture in pictures:
        sheet.paste(picture, (left, 0))
        left += picture.width + _GAP_PIXELS
    return sheet


def save_small(picture: Image.Image, path: Path) -> None:
    if path.suffix == ".png":
        picture.quantize(256, method=Image.Quantize.FASTOCTREE).save(path, optimize=True)
    else:
        # Without subsampling, since it smears the edges of red bricks.
        picture.save(path, quality=_JPEG_QUALITY, subsampling=0, optimize=True)
