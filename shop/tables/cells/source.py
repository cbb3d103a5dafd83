"""From a path to bytes, and from bytes to text."""

from pathlib import Path

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.files import Privacy

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DOS_END_OF_FILE = "\x1a"
_CHUNK_BYTES = 2**16


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unless it is missing, empty or past the limit."""
    try:
        Privacy.heed(path)
        too_large = path.stat().st_size > limits.MAX_FILE_BYTES
        data = b"" if too_large else _read_to_limit(path)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    if too_large or len(data) > limits.MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.MAX_FILE_BYTES >> 20} MiB")
    if not data:
        raise InputError(f"{path}: the file is empty")
    return data


def _read_to_limit(path: Path) -> bytes:
    """A pipe has no size, and one bounded read would reserve memory for the whole limit."""
    data = bytearray()
    with path.open("rb") as file:
        while len(data) <= limits.MAX_FILE_BYTES and (chunk := file.read(_CHUNK_BYTES)):
            data += chunk
    return bytes(data)


def decode(data: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    """Return the text with plain line ends. A guessed encoding adds to `notes`."""
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise InputError(f"{source}: an .xls or password-protected workbook; save it as .xlsx")
    text = _decode_as(data, encoding, source) if encoding else _detect(data, source, notes)
    text = text.removeprefix("\ufeff").rstrip("\0" + _DOS_END_OF_FILE)
    if "\0" in text:
        raise InputError(f"{source}: neither text nor an .xlsx workbook")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, source: str, notes: list[str]) -> str:
    from charset_normalizer import from_bytes

    if (match := from_bytes(data, cp_isolation=_ENCODINGS).best()) is None:
        raise InputError(
            f"{source}: neither text nor an .xlsx workbook; if it is text, set instance.encoding"
        )
    if match.encoding == "cp1252":
        notes.append(f"{source}: not UTF-8, so read as Windows-1252 (instance.encoding)")
    return str(match)


def _decode_as(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"instance.encoding: unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(
            f"{source}: not {encoding} text; name its encoding with instance.encoding"
        ) from None
