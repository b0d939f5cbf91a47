import tempfile

import pytest

from resembrick_core import ResemBrickError
from resembrick_core.base.worker_client import Worker


def test_a_worker_that_dies_is_told_by_its_last_line_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    worker = Worker()
    worker.begin("unheard-of")
    worker.process.wait()
    with pytest.raises(ResemBrickError, match=r"worker stopped \(KeyError: 'unheard-of'\)"):
        worker.is_done()
    worker.close()
    assert not list(tmp_path.iterdir())


def test_progress_stays_while_its_file_cannot_be_read():
    worker = Worker()
    (worker.folder / "progress").write_text("0.5 laying bricks")
    assert worker.progress() == (0.5, "laying bricks")
    (worker.folder / "progress").unlink()
    assert worker.progress() == (0.5, "laying bricks")
    worker.close()
