"""From a source to a checked model. `stages.py` has the stages in order."""

from typing import TYPE_CHECKING

from ..base.lazy import load_on_first_use

if TYPE_CHECKING:
    from . import checking, sources, stages
else:
    __getattr__ = load_on_first_use(__name__)
