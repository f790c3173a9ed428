"""Doubts and refusals. The options in their texts are written from their answers, so they agree."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nswxos.model.reading import Answer, Doubt, Unclear
from nswxos.support.errors import typed

_SWITCHES_WITH_NO = ("header", "agent_column")
_OF_LAYOUTS = ("layout", "turned", "header")
_BARE = re.compile(r"\w[\w.,-]*", re.ASCII)


def doubt(kind: str, question: str, *answers: Answer) -> Doubt:
    """`question` ends with a question mark if there are answers, and the one taken comes first."""
    ways = "; ".join(f"{answer.label}: {flags(answer.options)}" for answer in answers)
    return Doubt(f"{question} {ways}" if ways else question, answers, kind, question)


def unclear(kind: str, question: str, *answers: Answer) -> Unclear:
    """The refusal for a table of which no reading is the plainer one."""
    asked = doubt(kind, question, *answers)
    return Unclear(asked.text, asked)


def with_other_layouts(refusal: Unclear, doubts: Sequence[Doubt]) -> Unclear:
    """A cell that cannot be read may mean that the layout is wrong, so offer its rivals too."""
    own = refusal.doubt
    rivals = [a for d in doubts if d.kind in _OF_LAYOUTS for a in d.answers[1:]]
    rivals = [a for a in rivals if all(a.options != known.options for known in own.answers)]
    if not rivals:
        return refusal
    text = f"{refusal}. {doubt('layout', 'Or is the table laid out otherwise?', *rivals).text}"
    return Unclear(text, replace(own, text=text, answers=(*own.answers, *rivals)))


def flags(options: Mapping[str, Any]) -> str:
    """Read options as they are typed in a shell."""
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if value is True:
            words.append(f"--{flag}")
        elif value is False:
            words.append(f"--no-{flag}" if name in _SWITCHES_WITH_NO else f"(without --{flag})")
        else:
            items = map(str, value if isinstance(value, list) else [value])
            words += [
                f"--{flag} {item if _BARE.fullmatch(item) else typed(item)}" for item in items
            ]
    return " ".join(words)
