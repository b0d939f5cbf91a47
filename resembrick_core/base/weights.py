"""Files of weights: named arrays in numpy's .npz, with no pickles."""

import io
import os
import zipfile
from functools import lru_cache
from pathlib import Path

import numpy as np

from .arrays import Array
from .damage import DamageError, call_decoder
from .errors import InputError
from .files import write_whole

Weights = dict[str, Array]
FOLDER_VARIABLE = "RESEMBRICK_MODELS"
FORMAT_VERSION = 1
_PACKAGE = Path(__file__).resolve().parent.parent


def weights_of(network: str) -> Weights:
    """A network's weights: the user's own, if RESEMBRICK_MODELS names a folder that has them, or those shipped."""
    own = os.environ.get(FOLDER_VARIABLE)
    if own and not Path(own).is_dir():
        raise InputError(f"{FOLDER_VARIABLE} names {own}, which is no folder; correct or unset it")
    # pip puts `models` inside the package; a checkout and the extension have it beside.
    paths = [
        Path(folder, f"{network}.npz") for folder in (own, _PACKAGE / "models", _PACKAGE.parent / "models") if folder
    ]
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise InputError(f"the weights {network}.npz are missing; install ResemBrick again")
    return _read(path, path.stat().st_mtime_ns)


def read_weights(path: Path) -> Weights:
    """The arrays of a file of weights, in single precision."""
    return {name: array.astype(np.float32) for name, array in read_arrays(path).items()}


def read_arrays(path: Path) -> Weights:
    """The named arrays that `write_arrays` wrote."""
    try:
        arrays = _arrays_in(path)
        version = arrays.pop("format_version", None)
        if version is None or version.size != 1:
            raise DamageError("it has no format version")
    except (DamageError, OSError):
        raise InputError(f"the weights {path} are damaged; delete them, and train or install again") from None
    if version > FORMAT_VERSION:
        raise InputError(f"the weights {path} are from a later ResemBrick; update to use them")
    return arrays


def _arrays_in(path: Path) -> Weights:
    arrays = {}
    with path.open("rb") as file:
        archive = call_decoder("the archive", np.lib.npyio.NpzFile, file, allow_pickle=False)
        for name in archive.files:
            array = call_decoder(name, archive.__getitem__, name)
            # numpy gives the bytes of a member that is not an array.
            if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
                raise DamageError(f"{name} does not hold numbers")
            arrays[name] = array
    return arrays


def write_arrays(path: Path, arrays: Weights) -> None:
    """Write named arrays, whole or not at all. The same arrays give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"format_version": np.array(FORMAT_VERSION), **arrays}.items():
            np.save(member := io.BytesIO(), array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    write_whole({path: buffer.getvalue()})


@lru_cache(maxsize=4)
def _read(path: Path, _modified: int) -> Weights:
    return read_weights(path)
