"""From a path to bytes, and from bytes to text."""

import codecs
import sys
import unicodedata
from pathlib import Path
from typing import BinaryIO

from nswxos.files.code_pages import guess_code_page
from nswxos.support import limits
from nswxos.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000


def read_bytes(path: str) -> bytes:
    """A file's bytes; "-" is standard input."""
    try:
        if path == "-":
            return _bounded(sys.stdin.buffer)
        limits.at_most(Path(path).stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        with Path(path).open("rb") as stream:
            return _bounded(stream)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _bounded(stream: BinaryIO) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**24):
        size += len(chunk)
        limits.at_most(size, limits.MAX_FILE_BYTES, "bytes")
        chunks.append(chunk)
    return b"".join(chunks)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        position = getattr(error, "start", 0)
        if encoding or (getattr(error, "reason", "") == "unexpected end of data" and _is_cut(data)):
            raise InputError(
                f"byte {position + 1} is not valid {encoding or 'UTF-8'}; the file may be cut "
                "off, or --encoding may name its encoding"
            ) from None
        encoding = guess_code_page(data, position)
        notes.append(f"encoding {encoding} (a guess; --encoding overrides it)")
        text = data.decode(encoding)
    if "\0" in text:
        raise InputError("this is binary data of no known format; --format or --encoding may help")
    return text.lstrip("\ufeff").rstrip("\x1a")


def tidy(name: str) -> str:
    """A name as it would be typed: accents composed, and plain spaces."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def _is_cut(data: bytes) -> bool:
    """Whether the text before a broken last character is UTF-8 beyond plain ASCII."""
    return not data.decode("utf-8", "ignore").isascii()


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
