"""From cells to values: numbers, words that have scores, and ranks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from nswxos.files.cells import headings
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.doubts import unclear
from nswxos.files.options import FORBID, ReadOptions
from nswxos.model.draft import AgentDraft, Draft
from nswxos.model.reading import Answer, Doubt, Unclear
from nswxos.model.to_document import plain_number
from nswxos.support.arrays import Floats, Ints
from nswxos.support.errors import InputError, count, quote, typed

BLANK = -1e300
"""A cell that is empty or says NA. It is far outside the range of values."""
NO_BID = 1.0
BID_SCALES = (
    {"yes": 4.0, "maybe": 2.0, "no": 0.0},
    {"eager": 4.0, "willing": 3.0, "in a pinch": 2.0, "not willing": 0.0},
)
_LISTED_WORDS = 20
_CACHED = 100_000
_MOST_STEPS = 11
"""A scale such as -5 to 5 has at most so many different numbers."""
_NUMBERED = re.compile(r"(\d{1,3}) ?[-(=:.] ?[^\W\d].*")
_AMONG_WORDS = re.compile(r"\D+(\d\d?)\D*")
"""`1 (best)` and `No. 1` stand for their numbers, once the user has said what the cells are."""
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905

Place = Callable[[int], str]
Answers = Sequence[tuple[AgentDraft, Ints, Floats, Place]]
"""For each clause: its agent, the goods, their cells as numbers, and where each cell stands."""


def rank_scores(places: int, given: list[float] | None) -> tuple[Floats, str]:
    """What each place is worth, and that in words."""
    if given is None:
        return np.arange(places, 0.0, -1), f"scores from {places} for first place down to 1, else 0"
    listed = ", ".join(str(plain_number(score)) for score in given)
    return np.array([*given, *[0.0] * places]), f"scores by place {listed}, else 0"


def rank_levels(scores: Floats, places: int) -> tuple[tuple[str, float], ...]:
    names = (
        f"{_ORDINALS[k]} choice" if k < len(_ORDINALS) else f"choice {k + 1}" for k in range(places)
    )
    return tuple((name, float(score)) for name, score in zip(names, scores, strict=False) if score)


class Scorer:
    """Reads a table's cells, and then puts them into a draft as values."""

    def __init__(self, options: ReadOptions, numbers: Numbers) -> None:
        self.options, self.numbers = options, numbers
        self.ranks = options.cells in ("ranks", "choices")
        self.literal_places = False
        """Whether a rank is its place as it stands, and not only the order of the goods."""
        given = options.word_scores()
        self._given = {headings.folded(w): s for w, s in given.items() if not is_number(w)}
        self._recoded = {numbers.cell(w, str, 0): s for w, s in given.items() if is_number(w)}
        self.kind = lru_cache(_CACHED)(self._kind)
        self._words: dict[str, float] = {}
        self._bids: dict[str, float] = {}
        self._scored: dict[str, tuple[str, float]] = {}
        self._unknown: dict[str, tuple[str, str]] = {}
        self._typed: dict[str, str] = {}
        """The table's own word for each bid."""
        self._first_bid: tuple[str, str] | None = None

    @property
    def has_words(self) -> bool:
        return bool(self._words)

    def knows(self, cell: Cell) -> bool:
        """Whether this word has a meaning as a score."""
        return self.kind(cell) not in (None, "number")

    def _kind(self, cell: Cell) -> str | None:
        """`number`, `given`, `bid`, `place`, or `absent` for a conflict or no answer."""
        if is_number(cell):
            return "number"
        if headings.folded(str(cell)) in self._given:
            return "given"
        if (meaning := headings.word_meaning(cell)) not in (None, "true", "false"):
            return "absent" if meaning in ("conflict", "missing") else "bid"
        return "place" if headings.place_in(cell) else None

    def row(self, cells: Sequence[Cell], place: Place) -> Floats:
        values = self.numbers.plain_row(cells, BLANK)
        if values is None:
            return np.array([self._cell(cell, place, j) for j, cell in enumerate(cells)], float)
        return values

    def _cell(self, cell: Cell, place: Place, j: int) -> float:
        if cell == "":
            return BLANK
        if isinstance(cell, str) and cell in self._words:
            return self._words[cell]
        if not isinstance(cell, str) or is_number(cell.replace("．", ".").replace("，", ",")):
            return self.numbers.cell(cell, place, j)
        value = self._words[cell] = self._word(cell, place(j))
        return value

    def _word(self, word: str, place: str) -> float:
        key, meaning = headings.folded(word), headings.word_meaning(word)
        scale = next((scale for scale in BID_SCALES if meaning in scale), None)
        if scale and meaning:
            self._bids |= self._rescored(scale)
        if key in self._given:
            return self._scored.setdefault(key, (word, self._given[key]))[1]
        if meaning in ("conflict", "missing"):
            return FORBID if meaning == "conflict" else BLANK
        if scale and meaning:
            self._typed.setdefault(meaning, word)
            self._first_bid = self._first_bid or (word, place)
            return self._scored.setdefault(meaning, (meaning, self._bids[meaning]))[1]
        if self.options.cells != "values" and (rank := headings.place_in(word)):
            self.ranks = self.literal_places = True
            return rank
        number = _NUMBERED.fullmatch(word) or (self.ranks and _AMONG_WORDS.fullmatch(word))
        if number and (self.options.cells or self.options.layout):
            return float(number[1])
        self._unknown.setdefault(key, (word, place))
        if len(self._unknown) > _LISTED_WORDS:
            self.check_words()
        return BLANK

    def _rescored(self, scale: dict[str, float]) -> dict[str, float]:
        given = self.options.score_list()
        if given and len(given) != len(scale):
            raise InputError(f"--scores has {len(given)} numbers for the bids {', '.join(scale)}")
        return dict(zip(scale, given, strict=True)) if given else scale

    def check_words(self) -> None:
        """Stop, with a line to edit, if some word has no score."""
        if not self._unknown:
            return
        (word, place), *_ = self._unknown.values()
        fault, choices = (
            f"{place}: {quote(word)} is not a number.",
            Answer("They name goods", {"cells": "choices"}),
        )
        if len(self._unknown) > _LISTED_WORDS:
            raise unclear(
                "layout",
                f"{fault} If its column holds no wishes, name those that do. What are such cells?",
                choices,
            )
        words = [(self._typed.get(w, w), _shown(score)) for w, score in self._scored.values()]
        words += [(word, "") for word, _ in self._unknown.values()]
        line = ",".join(f"{word}={score or '?'}" for word, score in words)
        quoted = typed(line) if re.search(r'["$`\\!\n]', line) else f'"{line}"'
        text = (
            f"{fault} Put a score in place of each ?, or x to forbid the pair: --scores {quoted}. "
            "If the cells name goods, pass --cells choices"
        )
        question = "What is each of the table's words worth?"
        raise Unclear(text, Doubt(text, (choices,), "scores", question, tuple(words)))

    def _refuse_scale_around_zero(self, answers: Answers) -> None:
        """Clipping would make -3 as good as 0, so offer to shift the whole scale."""
        if self.options.clip or self._recoded:
            return
        for _, _, values, place in answers:
            if not (negative := (values < 0) & (values > BLANK)).any():
                continue
            cells = np.unique(np.concatenate([answer[2] for answer in answers]))
            steps, at = cells[cells > BLANK], int(negative.argmax())
            if (
                not 2 < len(steps) <= _MOST_STEPS
                or steps[0] <= -_MOST_STEPS
                or not np.isfinite(steps).all()
            ):
                return
            scores = ",".join(f"{step:g}={step - steps[0]:g}" for step in steps)
            raise unclear(
                "scale",
                f"{place(at)}: the value {values[at]:g} is negative. What do such values mean?",
                Answer("The scale begins below 0", {"scores": scores}),
                Answer("They are as good as 0", {"negatives": "clip"}),
            )

    def fill(self, draft: Draft, answers: Answers) -> None:
        self.check_words()
        bids = bool(self._bids) and all(
            headings.word_meaning(w) in self._bids for w in self._scored
        )
        if self._first_bid and not self.options.scores:
            self._check_no_numbers(answers, *self._first_bid)
        missing = self.options.missing
        draft.missing = NO_BID * bids if missing is None else missing
        draft.partial, draft.scored = bids, bool(self._scored or self._recoded) or self.ranks
        if self.ranks:
            answers = self._ranked(draft, answers)
        else:
            self._describe(draft, "no bid" if bids else "left out")
            self._refuse_scale_around_zero(answers)
        for agent, goods, values, place in answers:
            self._add(draft, agent, goods, values, place)
        if conflicts := sum(len(agent.forbidden) for agent in draft.agents.values()):
            draft.notes.append(f"{count(conflicts, 'conflict')} forbidden")

    def _check_no_numbers(self, answers: Answers, word: str, place: str) -> None:
        """Beside numbers of the user's own, our score for `yes` would be on another scale."""
        allowed = [BLANK, FORBID, *(score for _, score in self._scored.values())]
        if self.ranks or not all(np.isin(values, allowed).all() for _, _, values, _ in answers):
            scored = self._scored.pop(headings.word_meaning(word) or "")
            self._unknown[scored[0]] = word, place
            self.check_words()

    def _add(
        self, draft: Draft, agent: AgentDraft, goods: Ints, cells: Floats, place: Place
    ) -> None:
        values = cells.copy() if self._recoded else cells
        for number, score in () if self.ranks else self._recoded.items():
            values[cells == number] = score
        if (barred := values == FORBID).any():
            agent.forbid(goods[barred])
        if (unstated := barred | (values == BLANK)).any():
            at = (~unstated).nonzero()[0]
            draft.add_clause(agent, goods[at], values[at], lambda j: place(int(at[j])))
        else:
            draft.add_clause(agent, goods, values, place)

    def _describe(self, draft: Draft, absent: str) -> None:
        levels = [*self._scored.values(), *((f"{n:g}", s) for n, s in self._recoded.items())]
        levels += [(absent, draft.missing)] if draft.missing else []
        levels.sort(key=lambda level: -level[1])
        if levels:
            draft.notes.append("scores " + ", ".join(f"{w} = {_shown(s)}" for w, s in levels))
        if self._scored:
            draft.reading = replace(draft.reading, levels=tuple(x for x in levels if x[1] > 0))

    def _ranked(self, draft: Draft, answers: Answers) -> Answers:
        places = [self._places(values, place) for _, _, values, place in answers]
        most = int(max((row.max(initial=0) for row in places), default=0))
        scores, scoring = rank_scores(most, self.options.score_list())
        for number, score in self._recoded.items():
            if 1 <= number <= most:
                scores[int(number) - 1] = score
                scoring = "scores by place as --scores gives them"
        draft.notes.append(f"ranks, where 1 is best; {scoring}")
        if any((values == 0).any() for _, _, values, _ in answers):
            draft.notes.append("0 counts as not ranked")
        draft.reading = replace(
            draft.reading, levels=rank_levels(np.maximum(scores, 0), most), ranked=True
        )
        table = np.r_[BLANK, scores]
        return [
            (agent, goods, np.where(values == FORBID, FORBID, table[row]), place)
            for (agent, goods, values, place), row in zip(answers, places, strict=True)
        ]

    def _places(self, values: Floats, place: Place) -> Ints:
        """Each good's place from 1, with no place left empty after a tie; 0 for none."""
        ranked = (values != BLANK) & (values != FORBID) & (values != 0)
        if (wrong := ranked & ~((values >= 1) & (values < 10**6))).any():
            at = int(wrong.argmax())
            raise InputError(f"{place(at)}: a rank is a number from 1 up, not {values[at]:g}")
        places = np.zeros(len(values), np.int64)
        dense = np.unique(values[ranked], return_inverse=True)[1] + 1
        places[ranked] = values[ranked] if self.literal_places else dense
        return places


def _shown(score: float) -> str:
    return "x" if score == FORBID else str(plain_number(score))
