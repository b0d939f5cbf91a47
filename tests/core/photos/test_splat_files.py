import gzip
import struct

import numpy as np
import pytest
import torch
import zstandard
from gsplat.exporter import export_splats
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from resembrick_core import InputError
from resembrick_core.exchange.captures import is_splat_file
from resembrick_core.photos.splat_files import read_splats
from resembrick_core.photos.splats import HARMONIC_0, Splats
from tests.damage import damaged_copies, refusals
from tests.support import damaged

RANDOM, COUNT = np.random.default_rng(0), 600
TURNS = RANDOM.normal(size=(COUNT, 4))
SPLATS = Splats(
    RANDOM.uniform(-2, 2, (COUNT, 3)),
    RANDOM.uniform(0.01, 0.1, (COUNT, 3)),
    TURNS / np.linalg.norm(TURNS, axis=1, keepdims=True),
    RANDOM.uniform(0.2, 0.9, COUNT),
    RANDOM.uniform(0.1, 0.9, (COUNT, 3)),
)


def by_gsplat(kind):
    logits, harmonics = np.log(SPLATS.opacities / (1 - SPLATS.opacities)), (SPLATS.colours[:, None] - 0.5) / HARMONIC_0
    fields = SPLATS.centres, np.log(SPLATS.scales), SPLATS.turns, logits, harmonics, np.zeros((COUNT, 15, 3))
    return export_splats(*(torch.tensor(field, dtype=torch.float32) for field in fields), format=kind)


def smallest_three(xyzw):
    word = largest = int(np.abs(xyzw).argmax())
    for value in np.delete(xyzw * np.sign(xyzw[largest]), largest):
        word = word << 10 | int(value < 0) << 9 | round(511 * abs(value) * 2**0.5)
    return word


def spz(version, count=COUNT):
    xyzw, fixed = SPLATS.turns[:, [1, 2, 3, 0]], np.rint(SPLATS.centres * 4096).astype("<i4")
    places = SPLATS.centres.astype("<f2") if version == 1 else fixed.view(np.uint8).reshape(-1, 4)[:, :3]
    colours = ((SPLATS.colours - 0.5) / HARMONIC_0 * 0.15 + 0.5) * 255
    rounded = [SPLATS.opacities * 255, colours, (np.log(SPLATS.scales) + 10) * 16]
    rounded += [(xyzw[:, :3] * np.sign(xyzw[:, 3:]) + 1) * 127.5] * (version < 3)
    parts = [places.tobytes(), *(np.rint(values).astype(np.uint8).tobytes() for values in rounded)]
    parts += [np.array(list(map(smallest_three, xyzw)), "<u4").tobytes()] * (version >= 3)
    if version != 4:
        return gzip.compress(struct.pack("<4sIIBBBB", b"NGSP", version, count, 0, 12, 0, 0) + b"".join(parts), mtime=0)
    packed = [zstandard.compress(part) for part in parts]
    table = b"".join(struct.pack("<QQ", len(small), len(part)) for small, part in zip(packed, parts, strict=True))
    return struct.pack("<4sIIBBBBI12x", b"NGSP", 4, count, 0, 12, 0, len(parts), 32) + table + b"".join(packed)


FILES = {
    "plain.ply": by_gsplat("ply"),
    "chunked.PLY": by_gsplat("ply_compressed"),
    "scan.splat": by_gsplat("splat"),
    **{f"v{version}.spz": spz(version) for version in (1, 2, 3, 4)},
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_splats_that_were_written(tmp_path, name):
    (path := tmp_path / name).write_bytes(FILES[name])
    found = read_splats(path)
    distances, order = KDTree(found.centres).query(SPLATS.centres)
    assert is_splat_file(path) and len(found) == COUNT and distances.max() < 0.005
    found = found[order]
    assert np.allclose(found.colours, SPLATS.colours, atol=0.01)
    assert np.allclose(found.opacities, SPLATS.opacities, atol=0.01)
    errors = np.linalg.norm(found.covariances() - SPLATS.covariances(), axis=(1, 2))
    assert np.quantile(errors / SPLATS.scales.max(axis=1) ** 2, 0.95) < 0.1


@given(st.sampled_from(list(FILES)), st.integers(0, 10**6))
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path_factory, name, seed):
    data = FILES[name]
    spoilt = damaged(data[:1600], seed) + data[1600:] if seed % 2 else damaged(data, seed)
    (path := tmp_path_factory.mktemp("damaged") / name).write_bytes(spoilt)
    try:
        assert np.isfinite(read_splats(path).covariances()).all()
    except InputError as error:
        assert ";" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.spz", spz(2, count=2**31), "over the limit"),
        ("a.ply", FILES["plain.ply"].replace(b"vertex 600", b"vertex 99999999"), "over the limit"),
        ("a.spz", spz(9), "version 9"),
        ("a.splat", FILES["scan.splat"][:320], "too few"),
        ("a.splat", b"<html>Not found</html>", "not a .splat"),
    ],
    ids=range(5),
)
def test_refusals_name_the_cause(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_splats(tmp_path / name)


@pytest.mark.parametrize("name", FILES)
def test_damaged_headers_and_bodies(tmp_path, name):
    assert refusals(read_splats, tmp_path / name, damaged_copies(FILES[name], 20))


def test_damage_inside_the_compression(tmp_path):
    contents = damaged_copies(gzip.decompress(FILES["v3.spz"]), 50)
    assert refusals(read_splats, tmp_path / "a.spz", (gzip.compress(content, compresslevel=0) for content in contents))


@pytest.mark.parametrize("bug", [TypeError, AttributeError, KeyError, IndexError, ValueError])
@pytest.mark.parametrize("name", ["chunked.PLY", "v4.spz"])
def test_a_bug_in_the_reader_is_not_called_damage(tmp_path, monkeypatch, name, bug):
    def faulty(*_):
        raise bug("planted")

    monkeypatch.setattr("resembrick_core.photos.splat_files._fractions", faulty)
    (tmp_path / name).write_bytes(FILES[name])
    with pytest.raises(bug, match="planted"):
        read_splats(tmp_path / name)
