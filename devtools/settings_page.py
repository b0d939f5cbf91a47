"""Write the table in `docs/settings.md` from the core's table of settings."""

from resembrick_core.base.files import write_whole
from resembrick_core.model.setting_kinds import Choice, Switch
from resembrick_core.model.settings import TABLE, Setting, changing_flag, default_in_words, flag_of

from .environment import ROOT

PAGE = ROOT / "docs" / "settings.md"
_START = "<!-- settings table -->"
_END = "<!-- end of settings table -->"


def current_page() -> str:
    """The page's text, with the table as it should be."""
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(_START)
    _, _, after = rest.partition(_END)
    lines = ["| Panel | Command | What it does | Values | Default |", "|---|---|---|---|---|"]
    for name, row in TABLE.items():
        flag = changing_flag(name) if isinstance(row.kind, Switch) else f"{flag_of(name)} {row.metavar}"
        cells = [row.label or "(none)", f"`{flag}`", f"{row.help}.", _values(row), default_in_words(name)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([before + _START, *lines, _END + after])


def _values(row: Setting) -> str:
    if not isinstance(row.kind, Choice) or not all(option.help for option in row.kind.options):
        return row.kind.accepts
    entries = []
    for option in row.kind.options:
        in_panel = f" ({option.label})" if row.label and option.label.lower() != option.key else ""
        entries.append(f"`{option.key}`{in_panel}: {option.help}.")
    return "<br>".join(entries)


if __name__ == "__main__":
    write_whole({PAGE: current_page().encode()})
