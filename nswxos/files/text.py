"""From a path to bytes, and from bytes to text."""

import codecs
import re
import sys
import unicodedata
from pathlib import Path
from typing import BinaryIO

from nswxos.support import limits
from nswxos.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"]
_OTHER = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp874"]
_ALIKE = {"gb18030", "cp949", "cp950"}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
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
        encoding = _code_page(data, position)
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


def _code_page(data: bytes, position: int) -> str:
    """Guess a legacy encoding from the words that are not ASCII."""
    from charset_normalizer import from_bytes

    line = data.count(b"\n", 0, position) + 1
    window = data[max(0, position - _SAMPLE) : position + _SAMPLE]
    words = [word for word in _WORD.findall(window) if not word.isascii()]
    sample = b" ".join(words)
    # In Latin scripts accented letters stand among plain ones; a lone one is a sign such as €.
    plain = sum(byte < 128 for word in words for byte in word)
    latin = 2 * plain >= sum(len(word) for word in words if len(word) > 2)
    if re.search(r"[^\x00-\x7f]", window.decode("utf-8", "ignore")) and latin:
        raise InputError(f"line {line} is not UTF-8 but other lines are; name one with --encoding")
    pages = [page for page in (_LATIN if latin else _OTHER) if _decodes(data, page)]
    if latin:
        pages = [page for page in pages if _reads_as_words(sample.decode(page))]
    if latin and pages[:1] == ["cp1252"]:
        return "cp1252"
    guesses = list(from_bytes(sample, cp_isolation=pages)) if pages else []
    guess = guesses[0] if guesses else None
    # Chinese and Korean code pages decode each other's bytes; only common words tell them apart.
    if (
        guess
        and guess.encoding in _ALIKE
        and len(_ALIKE & set(pages)) > 1
        and guess.coherence < 0.1
    ):
        guess = None
    if guess is None or not _decodes(data, guess.encoding):
        raise InputError(
            f"line {line} is not UTF-8, and its encoding is unclear; name it with --encoding, "
            "such as --encoding cp1252"
        )
    return str(guess.encoding)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _reads_as_words(text: str) -> bool:
    """The wrong code page leaves symbols, or capitals, in the middle of words."""
    for before, here, after in zip(" " + text, text, text[1:] + " ", strict=False):
        kind = unicodedata.category(here)
        if here.isascii() or here in "’´–—\xa0\xad·":
            continue
        if (kind[0] != "L" and before.isalpha() and after.isalpha()) or (
            kind == "Lu" and before.islower()
        ):
            return False
    return True
