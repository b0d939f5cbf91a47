import pytest

from devtools import settings_page
from resembrick_core import Settings, SettingsError
from resembrick_core.cli import main
from resembrick_core.model.setting_kinds import Choice, Number, Whole
from resembrick_core.model.settings import TABLE, changing_flag


def names_of(*kinds):
    return [name for name, row in TABLE.items() if isinstance(row.kind, kinds)]


def test_the_manuals_table_is_current():
    assert settings_page.PAGE.read_text(encoding="utf-8") == settings_page.current_page(), (
        "run `python -m devtools.settings_page`"
    )


def test_every_setting_has_a_flag(capsys):
    assert main(["convert", "--help"]) == 0
    text = capsys.readouterr().out
    assert [name for name in TABLE if changing_flag(name) not in text] == []


@pytest.mark.parametrize("name", names_of(Whole, Number))
def test_a_number_is_held_to_its_range(name):
    kind = TABLE[name].kind
    assert [getattr(Settings(**{name: end}), name) for end in (kind.low, kind.high)] == [kind.low, kind.high]
    for wrong in (kind.low - 1, "many", float("nan")):
        with pytest.raises(SettingsError, match=f"{name} is .*; give"):
            Settings(**{name: wrong})


@pytest.mark.parametrize("name", names_of(Choice))
def test_a_choice_is_taken_in_any_letter_case(name):
    keys = TABLE[name].kind.keys
    assert tuple(getattr(Settings(**{name: f" {key.upper()}"}), name) for key in keys) == keys
    with pytest.raises(SettingsError, match=f"choose from {keys[0]}"):
        Settings(**{name: "other"})
