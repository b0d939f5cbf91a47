"""Every file that is read or written."""

from typing import TYPE_CHECKING

from ..base.lazy import load_on_first_use

if TYPE_CHECKING:
    from . import captures, formats, presets, readers
else:
    __getattr__ = load_on_first_use(__name__)
