"""Blender registers the add-on at every start, so that must not load what only building needs."""

from tests.support import modules_after


def test_registering_does_not_import_scipy():
    modules = modules_after("import resembrick_addon; resembrick_addon.register()")
    assert "resembrick_addon.panels" in modules
    assert "scipy" not in modules
