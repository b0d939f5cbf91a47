"""`--help` stays quick, since it imports none of the packages that are slow to load."""

import pytest

from tests.support import modules_after


@pytest.mark.parametrize("words", [["--help"], ["convert", "--help"]])
def test_help_imports_neither_numpy_nor_scipy(words):
    modules = modules_after(f"from resembrick_core.cli import main; assert main({words}) == 0")
    assert "resembrick_core.cli.convert" in modules
    assert not modules & {"numpy", "scipy"}
