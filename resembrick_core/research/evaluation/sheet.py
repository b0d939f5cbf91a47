"""The contact sheet: a row for each object, with the source first and then each selector's result."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...base.arrays import Array
from ...base.files import one_line

_TILE, _CAPTION = 200, 20


def contact_sheet(rows: list[dict[str, Array]]) -> bytes:
    """A PNG of (p, p, 3) sRGB pictures under their captions."""
    sheet = Image.new("RGB", (_TILE * max(map(len, rows)), (_TILE + _CAPTION) * len(rows)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(13)
    for row, pictures in enumerate(rows):
        for column, (caption, picture) in enumerate(pictures.items()):
            left, top = column * _TILE, row * (_TILE + _CAPTION)
            sheet.paste(Image.fromarray(np.round(picture * 255).astype(np.uint8)).resize((_TILE, _TILE)), (left, top))
            pen.text((left + _TILE / 2, top + _TILE), one_line(caption)[:28], "black", font, anchor="ma")
    sheet.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()
