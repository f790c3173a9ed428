"""The organiser's own words for agents and goods, such as "pupil" and "club"."""

import re
import unicodedata
from dataclasses import dataclass

from nswxos.support.errors import InputError, count, quote

_LONGEST = 40
_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}
_VOWEL_SOUND = re.compile(r"(?!uni|us[eu]|eu|one)[aeiou]|heir|hour|hono", re.IGNORECASE)
_NAME_OR_TERM = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*(?:'|$)|"(?:[^"\\]|\\.)*(?:"|$))"""
    r"""|(?<![\w=-])(an? |(?<!\bas ))(agents?|goods?|copy|copies)(?![\w=-])""",
    re.IGNORECASE,
)
"""A name as `quote` writes it, or else one of the library's terms with its article."""


@dataclass(frozen=True)
class Nouns:
    """They hold nothing but letters, spaces, hyphens and apostrophes, so Markdown may show them."""

    agent: str = "person"
    agents: str = "people"
    good: str = "item"
    goods: str = "items"

    @classmethod
    def parse(cls, text: object) -> "Nouns":
        """From `pupil,club`. An irregular plural follows a slash, and an empty side is left."""
        sides = text.split(",") if isinstance(text, str) else text
        if not isinstance(sides, list | tuple) or len(sides) != 2:
            raise _refusal(text)
        words: list[str] = []
        for side, default in zip(sides, (cls.agent, cls.good), strict=True):
            forms = [" ".join(form.split()) for form in (str(side).strip() or default).split("/")]
            if len(forms) > 2 or not all(map(_is_word, forms)):
                raise _refusal(text)
            words += [forms[0], forms[1] if len(forms) > 1 else _plural(forms[0])]
        return cls(*words)

    def of_agents(self, number: int) -> str:
        return count(number, self.agent, self.agents)

    def of_goods(self, number: int) -> str:
        return count(number, self.good, self.goods)

    def say(self, message: str, places: bool = True) -> str:
        """Put these nouns into a message of the library. Quoted names and options stay.

        Copies are called `places`, which suits all but the goods that one agent holds in amounts.
        """
        words = vars(self) | ({"copy": "place", "copies": "places"} if places else {})

        def reworded(match: re.Match[str]) -> str:
            if not match[2]:
                return match[0]
            word = words.get(match[2].lower(), match[2].lower())
            text = with_article(word) if match[1] else word
            return capital(text) if match[0][0].isupper() else text

        return _NAME_OR_TERM.sub(reworded, message)


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "PhD student" whole."""
    return text[:1].upper() + text[1:]


def with_article(noun: str) -> str:
    return f"{'an' if _VOWEL_SOUND.match(noun) else 'a'} {noun}"


def _is_word(text: str) -> bool:
    letters = all(unicodedata.category(c)[0] in "LM" or c in " -'’" for c in text)
    return letters and text[:1].isalpha() and len(text) <= _LONGEST


def _plural(noun: str) -> str:
    before, space, last = noun.rpartition(" ")
    if last in _IRREGULAR:
        return before + space + _IRREGULAR[last]
    if re.search(r"[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "x", "z", "ch", "sh")) else "s")


def _refusal(text: object) -> InputError:
    return InputError(
        "--nouns takes a word for those who wish and a word for what they wish for, in letters, "
        f"as in pupil,club or child/children,activity; not {quote(text)}"
    )
