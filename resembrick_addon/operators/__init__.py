"""Operators. Each reads its input, calls the core and reports; errors become messages in `guard`."""

from . import brickify, brush, colours, files, modal, models, photos, presets, promo, touch_up

CLASSES = (
    *brickify.CLASSES,
    *modal.CLASSES,
    *photos.CLASSES,
    *models.CLASSES,
    *presets.CLASSES,
    *colours.CLASSES,
    *touch_up.CLASSES,
    *brush.CLASSES,
    *promo.CLASSES,
    *files.CLASSES,
)
