"""Other people's pretrained models: from a folder, or from Hugging Face by name."""

import errno
import logging
import re
import warnings
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from safetensors import safe_open

from t3ms.errors import InputError, require_extra
from t3ms.files.atomic import sweep

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)
_DATA_SUFFIXES = (".json", ".safetensors", ".txt")  # none of which can hold code
_FULL_DISK = re.compile("no space left|not enough space|quota exceeded", re.IGNORECASE)
_STALLED_S = 300.0  # a live download times out long before this


class _Exact(NamedTuple):
    revision: str
    encoder_crc32: int


_TUNED = {"openai/whisper-base": _Exact("e37978b90ca9030d5170a5c07aadb050351a65bb", 0xDC2DF986)}


def fetch(name_or_folder: str, files: Sequence[str]) -> Path:
    """The folder that holds these files of a model, downloading them on first use.

    Once they are in Hugging Face's cache, the network is not used at all.

    Args:
        name_or_folder: A name such as `openai/whisper-small`, or a local folder.
        files: Names within the model. Only JSON, text and safetensors are allowed.

    Raises:
        InputError: The `lyrics` extra is missing, or the files cannot be had.
    """
    for file in files:
        if PurePosixPath(file).suffix not in _DATA_SUFFIXES:
            raise ValueError(f"{file}: only {', '.join(_DATA_SUFFIXES)} files are fetched")
    folder = Path(name_or_folder).expanduser()
    if folder.is_dir():
        for file in files:
            if not (folder / file).is_file():
                raise InputError(f"{name_or_folder}: has no {file}, which this model needs")
        return folder
    if not _HUB_NAME.fullmatch(name_or_folder):
        raise InputError(
            f"{name_or_folder}: is neither a folder nor a name such as openai/whisper-small"
        )
    require_extra("lyrics", "huggingface_hub")
    sweep_downloads(name_or_folder)
    return _cached(name_or_folder, files) or _download(name_or_folder, files)


def check_encoder(path: Path, name: str) -> None:
    """Refuse other weights than those of the Whisper `name` to which our changes are added.

    Only the encoder's values count, so a file may be saved again without the decoder.
    """
    if name not in _TUNED:
        return
    checksum = 0
    with safe_open(path, "np") as file:
        for key in sorted(key for key in list(file.keys()) if key.startswith("model.encoder.")):
            checksum = zlib.crc32(file.get_tensor(key).astype("<f4", copy=False), checksum)
    if checksum != _TUNED[name].encoder_crc32:
        raise InputError(
            f"{path}: is not a copy of {name} at revision {_TUNED[name].revision[:7]}, whose exact"
            " weights this model needs; delete it to download it again, or name another folder"
        )


def sweep_downloads(name: str, stale_s: float = _STALLED_S) -> None:
    """Remove what killed downloads of a model left in the cache. None of it can be resumed."""
    from huggingface_hub import constants

    blobs = Path(constants.HF_HUB_CACHE, f"models--{name.replace('/', '--')}", "blobs")
    sweep(blobs, r".*\.incomplete", stale_s)


def _cached(name: str, files: Sequence[str]) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    revision = _TUNED[name].revision if name in _TUNED else None
    found = [try_to_load_from_cache(name, file, revision=revision) for file in files]
    paths = [path for path in found if isinstance(path, str)]
    return _root(paths[0], files[0]) if len(paths) == len(files) else None


def _download(name: str, files: Sequence[str]) -> Path:
    from huggingface_hub import errors

    # It logs each retry and a hint about tokens, where a user should see one line.
    log = logging.getLogger("huggingface_hub")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        for file in files:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Not enough free disk space")
                path = _download_file(name, file)
    except Exception as error:  # the HTTP client under it differs from version to version
        if isinstance(error, errors.RepositoryNotFoundError | errors.HFValidationError):
            cause = "is neither a folder nor a model on Hugging Face"
        elif getattr(getattr(error, "response", None), "status_code", None) == 404:
            cause = f"has no {file}, which this model needs"
        elif isinstance(error, TypeError | AttributeError | ImportError | MemoryError):
            raise  # no fault of the model or of the network
        else:
            cause = _storing_fault(error) or (
                "is not in the cache and cannot be downloaded; "
                "connect to the internet once, or name a folder that holds it"
            )
        raise InputError(f"{name}: {cause}") from error
    finally:
        log.setLevel(level)
    return _root(path, file)


def _download_file(name: str, file: str) -> str:
    from huggingface_hub import errors, hf_hub_download

    if name in _TUNED:
        # A mirror may hold only the newest revision, and `check_encoder` then judges that.
        with suppress(errors.RevisionNotFoundError, errors.EntryNotFoundError):
            return str(hf_hub_download(name, file, revision=_TUNED[name].revision))
    return str(hf_hub_download(name, file))


def _storing_fault(error: BaseException | None) -> str | None:
    """Why the download could not be written, if that is what went wrong."""
    from huggingface_hub import constants

    while error:
        code = getattr(error, "errno", None)
        # Its downloader in Rust gives only the system's words.
        if code in (errno.ENOSPC, errno.EDQUOT) or _FULL_DISK.search(str(error)):
            return (
                f"cannot be stored in {constants.HF_HUB_CACHE}: the disk is full;"
                " free some space, or set HF_HOME to a folder on another disk"
            )
        if isinstance(error, OSError) and error.strerror and error.filename:
            return f"cannot be stored at {error.filename}: {error.strerror}"
        error = error.__cause__
    return None


def _root(path: str, file: str) -> Path:
    return Path(path).parents[len(PurePosixPath(file).parts) - 1]
