"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import gzip
import io
import os
import zlib
from pathlib import Path

from platoon_common.errors import InputError

_GZIP = b"\x1f\x8b"
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """Return the file's text with `\\n` line ends, or say why it cannot be read."""
    return as_text(path, read_bytes(path, max_bytes))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return the file's content. One in gzip is unpacked, and the limit holds for that too."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file.")
        too_large = path.stat().st_size > max_bytes
        with path.open("rb") as file:
            data = b"" if too_large else _up_to(file, max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if data.startswith(_GZIP) and len(data) <= max_bytes:
        try:
            data = _up_to(gzip.GzipFile(fileobj=io.BytesIO(data)), max_bytes + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path}: a damaged gzip file. Copy or pack it again.") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB. Shorten it.")
    return data


def as_text(path: Path, data: bytes) -> str:
    text = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"{path}: not a text file, or a damaged one. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: Path, text: str) -> None:
    """Write the file whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _up_to(file: io.BufferedIOBase, limit: int) -> bytes:
    """Read in pieces: `read(limit)` would claim that much memory for the smallest file."""
    pieces: list[bytes] = []
    while limit > 0 and (piece := file.read(min(limit, 2**16))):
        pieces.append(piece)
        limit -= len(piece)
    return b"".join(pieces)


def _decode(data: bytes) -> str | None:
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    return None


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    if head[1::2].count(0) > len(head) / 3:
        return ("utf-16-le",)
    if head[0::2].count(0) > len(head) / 3:
        return ("utf-16-be",)
    # Keys and numbers are ASCII, so a wrong code page can only garble a label.
    return ("utf-8", "cp1252", "latin-1")
