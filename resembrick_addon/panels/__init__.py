"""The ResemBrick tab in the 3D view's side panel."""

from . import contents, export, photos, render, result, settings, touch_up

# Sub-panels show in this order. Touch Up is first, so that nothing above it changes height during a stroke.
CLASSES = (
    *settings.CLASSES,
    *result.CLASSES,
    *touch_up.CLASSES,
    *contents.CLASSES,
    *render.CLASSES,
    *export.CLASSES,
    *photos.CLASSES,
)
