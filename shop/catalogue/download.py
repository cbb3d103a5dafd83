"""Public instance files: from a local copy, the user's cache, or their pinned commit."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from shopgap.shop.errors import InputError
from shopgap.shop.files import write_atomically

DEFAULT_URL = "https://raw.githubusercontent.com"

_ATTEMPTS = 3
_TIMEOUT_SECONDS = 15
_MAX_BYTES = 10_000_000


@dataclass(frozen=True)
class PublicFile:
    """`file` is its place in a local copy or the cache, and `path` that in its repository."""

    file: str
    repository: str
    commit: str
    path: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


def fetch(public: PublicFile) -> bytes:
    """Return the file's verified content. With SHOPGAP_DATA set, nothing is downloaded."""
    if folder := os.environ.get("SHOPGAP_DATA"):
        return _read_local_copy(public, Path(folder).expanduser() / public.file)
    cached = cache_folder() / "instances" / public.file
    with suppress(OSError):
        if public.matches(content := cached.read_bytes()):
            return content
    content = _download(public)
    with suppress(OSError):  # Without a cache, the next run merely downloads it again.
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(cached, content)
    return content


def cache_folder() -> Path:
    """Return SHOPGAP_CACHE, or our folder in the user's cache."""
    if folder := os.environ.get("SHOPGAP_CACHE"):
        return Path(folder).expanduser()
    shared = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(shared)) / "shopgap"


def _read_local_copy(public: PublicFile, path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Put the file there, or unset SHOPGAP_DATA to download it."
        ) from None
    if not public.matches(content):
        raise InputError(
            f"{path}: the SHA-256 is not that of the published file; were its line ends changed? "
            "Restore it, or read it as a file of your own with instance.path."
        )
    return content


def _download(public: PublicFile) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    base = os.environ.get("SHOPGAP_DOWNLOAD_URL") or DEFAULT_URL
    url = f"{base.rstrip('/')}/{public.repository}/{public.commit}/{quote(public.path)}"
    for _ in range(_ATTEMPTS):
        try:
            with urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
                content: bytes = response.read(_MAX_BYTES)
        except (OSError, HTTPException, ValueError) as error:
            reason = getattr(error, "reason", error)
            cause = str(reason) or type(error).__name__
            if isinstance(reason, TimeoutError):
                break
        else:
            if public.matches(content):
                return content
            cause = "what arrived was cut short or altered (wrong SHA-256)"
    raise InputError(
        f"could not download {url}: {cause}. "
        f"Without a network, point SHOPGAP_DATA at a folder that holds {public.file}."
    )
