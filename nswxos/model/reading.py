"""What a reader learned about an input beyond the problem itself. None of it changes a result."""

from dataclasses import dataclass, field, replace
from typing import Any

from nswxos.model.nouns import Nouns
from nswxos.support.errors import InputError

CAPACITIES = "capacities"
"""The kind of the doubt that most people can get nothing, as no good was given a capacity."""
FILLED_IN = "not named"
"""The word for a good that `--short-lists fill` added to someone's list."""


@dataclass(frozen=True)
class Answer:
    label: str
    options: dict[str, Any]
    """The input options that read the file this way."""


@dataclass(frozen=True)
class Doubt:
    """The input can be read in another way. The text names the option that settles it."""

    text: str
    answers: tuple[Answer, ...] = ()
    """The first is the reading that was taken."""
    kind: str = ""
    question: str = ""
    """The text without its options. Runs of release 0.2.0 have none."""
    words: tuple[tuple[str, str], ...] = ()
    """Where scores are asked for: each word of the table, with its score so far or ""."""


class Unclear(InputError):
    """A refusal that an answer can lift. None of the doubt's answers was taken."""

    def __init__(self, message: str, doubt: Doubt | None = None) -> None:
        super().__init__(message)
        self.doubt = doubt or Doubt(message)


@dataclass(frozen=True)
class Column:
    """How a column of a table was taken."""

    heading: str
    role: str


@dataclass(frozen=True)
class Reading:
    doubts: tuple[Doubt, ...] = ()
    levels: tuple[tuple[str, float], ...] = ()
    """The input's own word for each value, such as "first choice", best first."""
    columns: tuple[Column, ...] = ()
    agent_attributes: dict[str, list[str]] = field(default_factory=dict)
    """For each column such as email, a cell for each agent."""
    good_attributes: dict[str, list[str]] = field(default_factory=dict)
    papers_are_agents: bool = False
    layout: dict[str, Any] | None = None
    """How the table was read, in the shape that the option `layout` takes."""
    ranked: bool = False
    """Whether the levels are the places of each agent's list."""
    periods: tuple[str, ...] = ()
    """The periods for which the table has separate choices."""
    named: dict[str, list[str]] = field(default_factory=dict)
    """For each agent whose short list was filled, the goods that it named itself."""
    nouns: Nouns = field(default_factory=Nouns)

    def doubting(self, *doubts: Doubt) -> "Reading":
        return replace(self, doubts=(*self.doubts, *doubts))

    def is_filled_in(self, agent: str, good: str) -> bool:
        return agent in self.named and good not in self.named[agent]

    def label(self, agent: str, good: str, value: float) -> str | None:
        """The input's word for what a good is worth to an agent."""
        return FILLED_IN if self.is_filled_in(agent, good) else self.labels().get(value)

    def labels(self) -> dict[float, str]:
        """The word for each value; words that are worth the same are joined."""
        words: dict[float, list[str]] = {}
        for word, value in self.levels:
            words.setdefault(value, []).append(word)
        return {value: " or ".join(same) for value, same in words.items()}
