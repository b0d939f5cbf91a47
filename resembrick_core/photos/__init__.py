"""Photos and splat files as inputs: their options, handing them to a worker, and its result.

Only `reconstruction` needs the `photos` extra, and only a worker imports it.
"""

from typing import TYPE_CHECKING

from ..base.lazy import load_on_first_use

if TYPE_CHECKING:
    from . import environment, options, running, splat_files
else:
    __getattr__ = load_on_first_use(__name__)
