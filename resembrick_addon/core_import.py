"""The core package: a sibling inside the extension, and a top-level package in a checkout or a pip install."""

from typing import TYPE_CHECKING

if TYPE_CHECKING or __package__ == "resembrick_addon":
    import resembrick_core as core
else:
    from .. import resembrick_core as core  # type: ignore[misc, no-redef, unused-ignore]

__all__ = ["core"]
