"""The library's messages and doubts, for someone who has no command line."""

import re
from dataclasses import asdict
from typing import Any

from nswxos.jobs.job import Job
from nswxos.model.nouns import Nouns, capital, with_article
from nswxos.model.reading import Answer, Doubt, Unclear
from nswxos.support.errors import InputError, TableError, visible

_FLAG = r"(?<![\w'\"-])--[a-z][a-z-]*"
_FLAG_AS_PLACE = re.compile(_FLAG + r": ")
_ASIDE = re.compile(r" \([^()]*" + _FLAG + r"[^()]*\)")
_CLAUSE = re.compile(r"(?<=[.?;]) +(?=\S)")
_NAME_OR_NOUN = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
    r"|\b((?:an? )?)(person|people|items?)\b",
    re.IGNORECASE,
)
"""A quoted name, or else one of the default nouns with its article."""
_SHEET_NAMES = "name them values, goods and agents", "name them 'values', 'goods' and 'agents'"
"""These must be typed as they stand, and quotes keep the job's nouns away from them."""
_ON_THEIR_OWN = (
    ({"agent_column": True}, "The rows are people"),
    ({"transpose": True}, "The rows are items, and the columns are people"),
    ({"header": True}, "The first row holds the headings"),
    ({"header": False}, "The first row is an answer"),
)


def nouns_of(job: Job) -> Nouns:
    if "nouns" in job.recipe.reading:
        return Nouns.parse(job.recipe.reading["nouns"])
    try:
        return job.unedited().reading.nouns
    except InputError:
        return Nouns()


def plain(message: str, nouns: Nouns) -> str:
    """A whole sentence in the job's nouns, less the advice that names command-line options."""
    message = message.replace(*_SHEET_NAMES)
    first, *rest = _CLAUSE.split(_ASIDE.sub("", _FLAG_AS_PLACE.sub("", message)))
    first = re.sub(_FLAG, lambda flag: f"“{flag[0][2:].replace('-', ' ')}”", first)
    text = " ".join([first, *(clause for clause in rest if not re.search(_FLAG, clause))])
    text = visible(nouns.say(text)).rstrip("; ")
    starts_with_a_word = re.match(r"[a-z]+[ ,]", text)
    return (text[0].upper() + text[1:] if starts_with_a_word else text) + "." * (
        not text.endswith((".", "?"))
    )


def in_nouns(text: str, nouns: Nouns) -> str:
    """The reader speaks of people and items, as it does not know the job's words for them."""
    words = dict(zip(vars(Nouns()).values(), vars(nouns).values(), strict=True))
    own = " ".join(word for default, word in words.items() if word != default).split()

    def reworded(match: re.Match[str]) -> str:
        if not match[2] or match[2].lower() in own:  # "young person" is in her words already
            return match[0]
        word = words[match[2].lower()]
        said = with_article(word) if match[1] else word
        return capital(said) if match[0][0].isupper() else said

    return _NAME_OR_NOUN.sub(reworded, text)


def _label(doubt: Doubt, answer: Answer) -> str:
    """A refusal also offers the answers to other questions, where "People" alone says nothing."""
    if doubt.kind not in ("turned", "header"):
        for options, label in _ON_THEIR_OWN:
            if answer.options == options:
                return label
    return answer.label.replace("They name", "The cells name") if doubt.words else answer.label


def question(doubt: Doubt, nouns: Nouns) -> dict[str, Any]:
    return {
        "kind": doubt.kind,
        "question": in_nouns(plain(doubt.question or doubt.text, Nouns()), nouns),
        "answers": [
            asdict(answer) | {"label": in_nouns(Nouns().say(_label(doubt, answer)), nouns)}
            for answer in doubt.answers
        ],
        "words": doubt.words,
    }


def problem(error: InputError, nouns: Nouns) -> dict[str, Any]:
    """Why a job cannot be read, and if it is known, which typed cell is the cause."""
    if isinstance(error, Unclear):
        asked = question(error.doubt, nouns)
        return {"text": asked["question"], "doubt": asked}
    if not isinstance(error, TableError) or not error.about.get("typed"):
        return {"text": plain(str(error), nouns)}
    name = error.about.get("name")
    text = f"{name}: {error.what}" if name and str(name) not in error.what else error.what
    return {"text": plain(text, nouns), "name": name, "column": error.about.get("column")}
