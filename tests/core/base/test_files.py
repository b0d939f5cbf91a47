import errno
import os
import tempfile
from pathlib import Path

import pytest

from resembrick_core import OutputError
from resembrick_core.base.files import prepare_folder, scratch_folder


@pytest.fixture
def locked(tmp_path, monkeypatch):
    """A folder that denies every new entry, as Windows does while `os.access` still says yes. Root can run this."""
    denied = []

    def denying(create):
        def guarded(path, *arguments, **options):
            if tmp_path not in Path(path).parents:
                return create(path, *arguments, **options)
            denied.append(path)
            assert len(denied) == 1, "it tried again"
            raise PermissionError(errno.EACCES, "Access is denied")

        return guarded

    monkeypatch.setattr(os, "open", denying(os.open))
    monkeypatch.setattr(os, "mkdir", denying(os.mkdir))
    return tmp_path


def test_a_scratch_folder_is_removed_with_its_files_even_after_an_error(tmp_path):
    with pytest.raises(KeyError), scratch_folder(tmp_path) as folder:
        assert folder.parent == tmp_path
        (folder / "draft").write_text("half")
        raise KeyError
    assert not list(tmp_path.iterdir())


def test_without_a_parent_a_scratch_folder_is_among_the_temporary_files():
    with scratch_folder() as first, scratch_folder() as second:
        assert first != second and first.parent.samefile(tempfile.gettempdir())
    assert not first.exists()


def test_a_scratch_folder_needs_its_parent(tmp_path):
    with pytest.raises(OutputError, match=r"cannot write in .*absent"), scratch_folder(tmp_path / "absent"):
        pass


def test_preparing_a_folder_makes_it_and_leaves_it_empty(tmp_path):
    prepare_folder(tmp_path / "new" / "out")
    assert not list((tmp_path / "new" / "out").iterdir())


def test_preparing_a_locked_folder_gives_up_at_once(locked):
    with pytest.raises(OutputError, match="Access is denied"):
        prepare_folder(locked)


def test_a_scratch_folder_in_a_locked_one_gives_up_at_once(locked):
    with pytest.raises(OutputError, match="Access is denied"), scratch_folder(locked):
        pass


def test_locked_temporary_files_give_up_at_once(locked, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(locked))
    with pytest.raises(OutputError, match="temporary folder"), scratch_folder():
        pass
