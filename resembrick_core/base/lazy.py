"""Loading a package's modules on first use.

The add-on reaches the core as `core.layout.editing.delete`, since the core's import name differs between the
extension and a checkout. Loading everything for that would make Blender's start and `--help` wait for scipy. So a
package lists its modules for mypy under `TYPE_CHECKING`, and loads one when it is first named.
"""

import importlib
import importlib.util
from collections.abc import Callable
from types import ModuleType


def load_on_first_use(package: str) -> Callable[[str], ModuleType]:
    """The `__getattr__` for a package of some name."""

    def load(name: str) -> ModuleType:
        is_module = name.isidentifier() and not name.startswith("_") and importlib.util.find_spec(f".{name}", package)
        if not is_module:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return importlib.import_module(f".{name}", package)

    return load
