"""The `resembrick` command.

Each sub-command's module has `add_to`, which declares it, and `run`. Heavy imports wait for `run`.
"""

from .program import main

__all__ = ["main"]
