"""The weights of networks, from the user's folder or the Hugging Face hub. Only safetensors files are read."""

from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file

from ...base.errors import InputError, MissingWeightsError

WEIGHTS_FILE, _CONFIG_FILE = "model.safetensors", "config.json"


def fetch(repository: str, files: tuple[str, ...], folder: str | None) -> Path:
    """The folder that has a repository's files: one of its name in the user's folder, or else the hub's cache."""
    name = repository.rpartition("/")[2]
    for home in [Path(folder), *sorted(Path(folder).iterdir())] if folder else []:
        if home.name.casefold() == name.casefold() and all((home / file).is_file() for file in files):
            return home
    from huggingface_hub import hf_hub_download

    # The cache comes first, so that no run after the first needs the network, or waits for it.
    for cached in (True, False):
        try:
            return [Path(hf_hub_download(repository, file, local_files_only=cached)) for file in files][-1].parent
        except Exception as error:  # the hub's client raises those of whichever HTTP library it has
            cause = error
    raise MissingWeightsError(
        f"cannot download {repository} from Hugging Face; go online once, or put its {' and '.join(files)} in a "
        f"folder called {name} within the weights folder"
    ) from cause


def fetch_pretrained(repository: str, folder: str | None) -> Path:
    return fetch(repository, (_CONFIG_FILE, WEIGHTS_FILE), folder)


def pretrained(kind: Any, home: Path) -> Any:
    """The transformers model of a class that is in a folder, ready to run."""
    wrong = InputError(f"{home} is damaged, or holds another network; download it again")
    try:
        network, loading = kind.from_pretrained(
            home, local_files_only=True, use_safetensors=True, output_loading_info=True
        )
    except (SafetensorError, OSError, ValueError, RuntimeError):
        raise wrong from None
    if loading["missing_keys"]:
        raise wrong
    return network.float().eval().to(device())


def load_weights(path: Path) -> dict[str, torch.Tensor]:
    try:
        return dict(load_file(path))
    except (SafetensorError, OSError, ValueError):
        raise InputError(f"{path} is cut short or not a safetensors file; download it again") from None


def device() -> str:
    return "cuda" if torch.cuda.is_available() else "cpu"
