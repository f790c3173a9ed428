"""What a reader learned about an input beyond the problem itself. None of it changes a result."""

from dataclasses import dataclass, field
from typing import Any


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

    def labels(self) -> dict[float, str]:
        """The word for each value; words that are worth the same are joined."""
        words: dict[float, list[str]] = {}
        for word, value in self.levels:
            words.setdefault(value, []).append(word)
        return {value: " or ".join(same) for value, same in words.items()}
