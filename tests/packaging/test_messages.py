"""An artist has only the zip, so no message may send them to a file of the source folder."""

import ast
import re

import pytest

from devtools import extension
from tests.support import ROOT

SOURCE_FILE = re.compile(r"\b(?:docs|devtools|tests|vendor)/[\w./-]*\w|[\w/-]+\.(?:md|toml)\b|\bdev\.py|\bREADME\b")
SHIPPED = [path.relative_to(ROOT) for path in extension.source_files()]


def shown_strings(source):
    """A module's strings, but for docstrings. An operator's is kept, since Blender shows it as a tooltip."""
    tree = ast.parse(source)
    hidden = set()
    for node in ast.walk(tree):
        is_operator = isinstance(node, ast.ClassDef) and "bl_idname" in ast.unparse(node)
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and not is_operator:
            hidden |= {statement.value for statement in node.body[:1] if isinstance(statement, ast.Expr)}
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in hidden)
    return [node.value for node in constants if isinstance(node.value, str)]


def absent_files(source):
    shipped = {path.as_posix() for path in SHIPPED} | {"blender_manifest.toml"}
    # A string of one word is a path that the code uses, and no message.
    messages = [text for text in shown_strings(source) if " " in text]
    return [name for text in messages for name in SOURCE_FILE.findall(text) if name not in shipped]


def test_no_message_names_a_file_that_the_zip_lacks():
    found = {path: absent_files((ROOT / path).read_text(encoding="utf-8")) for path in SHIPPED if path.suffix == ".py"}
    assert len(found) > 100
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("raise Error(f'no {name}; see docs/catalogue.md')", ["docs/catalogue.md"]),
        ("class Make:\n  'Run dev.py first'\n  bl_idname = 'a.b'", ["dev.py"]),
        ("def make():\n  'As in docs/method.md.'", []),
        ("print('see models/README.md')", []),
    ],
)
def test_the_search_finds_messages_and_tooltips_alone(source, names):
    assert absent_files(source) == names
