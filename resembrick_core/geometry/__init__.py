"""Painted surfaces, and pictures of them."""

from typing import TYPE_CHECKING

from ..base.lazy import load_on_first_use

if TYPE_CHECKING:
    from . import surface, views
else:
    __getattr__ = load_on_first_use(__name__)
