"""The files behind the real networks: where they come from, and whether they are here intact."""

import hashlib
import os
import time
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bacon_utils.errors import InputError, require_choice
from bacon_utils.locations import atomic_path, data_dir, project_root

RETRY_SECONDS = (1, 3, 9)


class MissingDataError(InputError):
    """A real network is needed, and its files are absent or damaged."""


@dataclass(frozen=True)
class DataFile:
    name: str
    url: str
    sha256: str

    @property
    def path(self) -> Path:
        return data_dir() / self.name

    def status(self) -> str:
        """Return "ok", "missing" or "damaged"."""
        if not self.path.is_file():
            return "missing"
        intact = hashlib.sha256(self.path.read_bytes()).hexdigest() == self.sha256
        return "ok" if intact else "damaged"


@dataclass(frozen=True)
class Dataset:
    about: str
    terms: str
    credit: str
    files: tuple[DataFile, ...]
    stand_in: bool = False


@cache
def datasets() -> dict[str, Dataset]:
    entries = tomllib.loads((project_root() / "data" / "registry.toml").read_text("utf-8"))
    return {
        name: Dataset(**entry | {"files": tuple(DataFile(**file) for file in entry["files"])})
        for name, entry in entries.items()
    }


REAL_NETWORKS = (
    "wikispeedia",
    "wikispeedia-hyperlinks",
    "neural",
    "ecosystem",
    "flights",
    "powergrid",
    "shanghai",
)
"""The networks that the chapters on the paper compare. Notebooks loop over this, so it is fixed."""
LOADABLE_NETWORKS = (*REAL_NETWORKS, "mice")


def dataset_name(network: str) -> str:
    require_choice("network", network, LOADABLE_NETWORKS)
    return network.removesuffix("-hyperlinks")


def dataset_of(network: str) -> Dataset:
    return datasets()[dataset_name(network)]


def data_hashes(network: str) -> dict[str, str]:
    return {file.name: file.sha256 for file in dataset_of(network).files}


def verified_folder(network: str) -> Path:
    """Return the folder of a network's files, once they have all passed their checksums."""
    for file in dataset_of(network).files:
        if (status := file.status()) != "ok":
            raise MissingDataError(
                f"This needs the {network} data, but {file.path} is {status}. Run `bacon data "
                f"fetch {dataset_name(network)}`, or set BACON_DATA_DIR to a folder that has it."
            )
    return data_dir() / dataset_name(network)


def fetch(file: DataFile) -> None:
    """Download a file unless it is here intact. A failed download changes nothing on disk."""
    import pooch  # warns when imported in a notebook without widgets

    if file.status() == "ok":
        return
    download = pooch.HTTPDownloader(progressbar=not os.environ.get("TQDM_DISABLE"), timeout=30)
    file.path.parent.mkdir(parents=True, exist_ok=True)
    for wait in (*RETRY_SECONDS, None):
        try:
            # pooch's own scratch files can be read only by their owner, and would stay so.
            with atomic_path(file.path) as scratch:
                download(file.url, str(scratch), None)
                if pooch.file_hash(str(scratch)) != file.sha256:
                    raise InputError(
                        f"The download of {file.name} from {file.url} fails its SHA-256 checksum, "
                        "so it was discarded. It was cut short, or the server holds another file."
                    )
            return
        except (OSError, InputError) as error:
            status = getattr(getattr(error, "response", None), "status_code", 500)
            if wait is not None and (status >= 500 or status in (408, 429)):
                time.sleep(wait)
            elif isinstance(error, InputError):
                raise
            else:
                raise InputError(
                    f"Could not download {file.name} from {file.url}: {error}"
                ) from None
