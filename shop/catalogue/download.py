"""Public instance files: from a local copy, the user's cache, or their pinned commit."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from shopgap.shop.errors import InputError

DEFAULT_URL = "https://raw.githubusercontent.com"

_TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class PublicFile:
    """`file` is its place in a local copy or the cache, and `path` that in its repository."""

    file: str
    repository: str
    commit: str
    path: str
    sha256: str


def fetch(public: PublicFile) -> bytes:
    """Return the file's verified content. With SHOPGAP_DATA set, nothing is downloaded."""
    if folder := os.environ.get("SHOPGAP_DATA"):
        return _read_local_copy(public, Path(folder).expanduser() / public.file)
    cached = cache_folder() / "instances" / public.file
    with suppress(OSError):  # Without a cache, the next run merely downloads it again.
        cached.parent.mkdir(parents=True, exist_ok=True)
        return _download(public, cached)
    with TemporaryDirectory() as scratch:
        return _download(public, Path(scratch, cached.name))


def cache_folder() -> Path:
    """Return SHOPGAP_CACHE, or our folder in the user's cache."""
    import pooch

    return Path(os.environ.get("SHOPGAP_CACHE") or pooch.os_cache("shopgap")).expanduser()


def _read_local_copy(public: PublicFile, path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Put the file there, or unset SHOPGAP_DATA to download it."
        ) from None
    if hashlib.sha256(content).hexdigest() != public.sha256:
        raise InputError(
            f"{path}: the SHA-256 is not that of the published file; were its line ends changed? "
            "Restore it, or read it as a file of your own with instance.path."
        )
    return content


def _download(public: PublicFile, target: Path) -> bytes:
    """Return the content of `target`, fetched first unless it is there and whole."""
    import pooch
    from requests import RequestException

    base = os.environ.get("SHOPGAP_DOWNLOAD_URL") or DEFAULT_URL
    url = f"{base.rstrip('/')}/{public.repository}/{public.commit}/{quote(public.path)}"
    name = target.name
    store = pooch.Pooch(target.parent, "", {name: public.sha256}, {name: url}, retry_if_failed=2)
    pooch.get_logger().setLevel("WARNING")
    try:
        store.fetch(name, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
    except (RequestException, ValueError) as error:
        cause = error if isinstance(error, RequestException) else "it arrived altered (SHA-256)"
        raise InputError(
            f"could not download {url}: {cause}. "
            f"Without a network, point SHOPGAP_DATA at a folder that holds {public.file}."
        ) from None
    return target.read_bytes()
