"""Guess a legacy encoding from the words that are not ASCII."""

import re
import unicodedata

from nswxos.support.errors import InputError

_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"]
"""Commonest first, which settles a tie."""
_OTHER = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp874"]
_ALIKE = {"gb18030", "cp949", "cp950"}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_KANA = re.compile(r"[\u3041-\u30fc]{3}")
_SAMPLE = 200_000
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü", "æøåé", "åäöé",
    "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıöşüâî",
)  # fmt: skip
_RARER_ALPHABETS = ("áðéíóúýþæö", "äõöüšž", "ąčęėįšųūž", "āčēģīķļņšūž")
"""Icelandic and the Baltic languages, whose letters are also what a wrong code page makes."""
_UNLIKELY = re.compile(r"[ìù]\w|iæ\b|õ(?!e)|\bè[aeiou]|è[aiouk]|[ei]ø|ø[aeií]\b")
"""Spellings that Western languages lack, and Central European text read as theirs is full of."""


def guess_code_page(data: bytes, position: int) -> str:
    """`position` is the first byte that is not UTF-8."""
    line = data.count(b"\n", 0, position) + 1
    window = data[max(0, position - _SAMPLE) : position + _SAMPLE]
    words = [word for word in _WORD.findall(window) if not word.isascii()]
    # In Latin scripts accented letters stand among plain ones; a lone one is a sign such as €.
    plain = sum(byte < 128 for word in words for byte in word)
    latin = 2 * plain >= sum(len(word) for word in words if len(word) > 2)
    if re.search(r"[^\x00-\x7f]", window.decode("utf-8", "ignore")) and latin and _mixed(words):
        raise InputError(f"line {line} is not UTF-8 but other lines are; name one with --encoding")
    if _decodes(data, "cp932") and _KANA.search(window.decode("cp932", "ignore")):
        return "cp932"  # other pages decode it too, but make no kana by chance
    page = (_latin_page if latin else _other_page)(data, b" ".join(words))
    if page is None:
        raise InputError(
            f"line {line} is not UTF-8, and its encoding is unclear; name it with --encoding, "
            "such as --encoding cp1252"
        )
    return page


def _mixed(words: list[bytes]) -> bool:
    """Whether some whole word is UTF-8. A part of one can be so by chance."""
    texts = [word.decode("utf-8") for word in words if _decodes(word, "utf-8")]
    return any(ord(max(text)) < 0x250 or not text.isalpha() for text in texts)


def _latin_page(data: bytes, sample: bytes) -> str | None:
    pages = [p for p in _LATIN if _decodes(data, p) and _reads_as_words(sample.decode(p))]

    def evidence(page: str) -> tuple[float, bool, float]:
        """By each word; then the Western page; then by whether one language spells them all."""
        words = set(sample.decode(page).split())
        return sum(map(_oddness, words)), page != _LATIN[0], _oddness(" ".join(sorted(words)))

    return min(pages, key=evidence, default=None)


def _oddness(word: str) -> float:
    """0 for a word that one language could spell, and up to 1 for one that none could."""
    word = word.replace("İ", "i").lower()
    letters = {c for c in word if not c.isascii() and c.isalpha()}
    if len(word) > 1 and not letters and not set(word) & set("’´–—\xa0·€£°"):
        return 1
    if any(letters <= set(alphabet) for alphabet in _ALPHABETS):
        return 0.75 * bool(_UNLIKELY.search(word))
    return 0.5 if any(letters <= set(alphabet) for alphabet in _RARER_ALPHABETS) else 1


def _other_page(data: bytes, sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    pages = [page for page in _OTHER if _decodes(data, page) and _spells(sample, page)]
    guess = from_bytes(sample, cp_isolation=pages).best() if pages else None
    if guess is None or not _decodes(data, guess.encoding):
        return None
    # Chinese and Korean code pages decode each other's bytes; only common words tell them apart.
    confusable = guess.encoding in _ALIKE and len(_ALIKE & set(pages)) > 1
    return None if confusable and guess.coherence < 0.1 else str(guess.encoding)


def _spells(sample: bytes, page: str) -> bool:
    """No word starts with a vowel mark, or goes on after a final sigma."""
    words = sample.decode(page, "ignore").split()
    return not any(unicodedata.category(word[0]) == "Mn" or "ς" in word[:-1] for word in words)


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
