"""Whose row is it? Namesakes, and answers that were sent twice."""

from collections import Counter, defaultdict
from typing import Any

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.cells.times import latest
from nswxos.files.doubts import doubt, unclear
from nswxos.files.names import loose
from nswxos.files.tables.apply.gathered import Gathered
from nswxos.files.tables.profile import spelling
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer, Doubt
from nswxos.support import checks
from nswxos.support.errors import InputError, count, quote

_LAST = Answer("One person, whose last answer counts", {"repeats": "last"})
_APART = Answer("Different people", {"repeats": "apart"})


class People:
    def __init__(self, rows: Gathered, draft: Draft, sure_of_ids: bool) -> None:
        self.rows, self.layout, self.draft, self.sure_of_ids = rows, rows.layout, draft, sure_of_ids
        self.names, self.ids = self.spelt("name"), self.spelt("id")
        self.personal_ids = 2 * len(set(self.ids)) >= len(self.ids) and any(self.ids)
        """Else there are none, or they are classes, which many share."""
        numbers = self.layout.cells == "values" and not (
            self.layout.scores or rows.scorer.has_words
        )
        self.plain = numbers and len(rows.about) == 1
        """Names and values alone are no form, so a lacking or repeated name is a fault."""

    def spelt(self, role: str) -> list[str]:
        """Each row's cells of one role, joined. A first name comes before a last name."""
        cells = [list(map(label, self.rows.about[j])) for j in self.layout.in_name_order(role)]
        return [" ".join(filter(None, parts)) for parts in zip(*cells, strict=True)] or [""] * len(
            self.rows.lines
        )

    def named(self, rows: list[int]) -> dict[int, str]:
        """The rows that count, each with a name that no other agent has."""
        layout = self.layout
        if layout.having("clause"):
            return self._of_clauses(rows)
        if not layout.having("name"):
            return {
                i: f"{'good' if layout.transpose else 'agent'} {k}" for k, i in enumerate(rows, 1)
            }
        self.names = _with_days(self.names) if layout.transpose else self.names
        for i in () if self.plain else rows:
            self._stand_in(i)
        rows = rows if layout.repeats == "apart" else self._latest(rows)
        if layout.having("id") and not (self.sure_of_ids or layout.repeats):
            self._doubt_ids(rows)
        return self._told_apart(rows)

    def _stand_in(self, i: int) -> None:
        if self.names[i].lower() in ("", "anonymous"):
            self.names[i] = (
                self.ids[i] if self.personal_ids and self.ids[i] else f"row {self.rows.lines[i]}"
            )
            self.draft.notes.append(f"{quote(self.names[i])} gave no name")

    def _told_apart(self, rows: list[int]) -> dict[int, str]:
        times, seen, named = Counter(self.names[i] for i in rows), Counter[str](), {}
        for i in rows:
            name = self.names[i]
            name += f" ({self.ids[i]})" if times[name] > 1 and self.ids[i] else ""
            seen[name] += 1
            named[i] = f"{name} ({seen[name]})" if name and seen[name] > 1 else name
        return named

    def _of_clauses(self, rows: list[int]) -> dict[int, str]:
        """An agent has a row for each clause, and need not repeat its name."""
        named, seen, name, clauses = {}, dict[tuple[str, ...], object](), "", self.spelt("clause")
        terms = self.layout.having("weight", "limit", "least")
        for i in rows:
            place = self.rows.table.place(self.rows.lines[i], 0)
            named[i] = name = checks.name(self.names[i] or name, place)
            if seen.setdefault((name, "clause", clauses[i]), i) != i:
                raise InputError(f"{place}: duplicate clause of agent {quote(name)}")
            for j in terms:
                cell, role = spelling(label(self.rows.about[j][i])), self.layout.columns[j].role
                if cell and seen.setdefault((name, role), cell) != cell:
                    raise InputError(f"{place}: agent {quote(name)} has two {role}s")
        return named

    def _latest(self, rows: list[int]) -> list[int]:
        """These rows, less each answer that the same person replaced later."""
        twice = self._repeated(rows)
        if not twice:
            return rows
        kept, about, timed = (
            [group[-1] for group in twice],
            self.rows.about,
            self.layout.having("time"),
        )
        if timed:
            when = max(timed, key=lambda j: ("" not in about[j], j))
            kept = latest(
                twice, about[when], lambda i: self.rows.table.place(self.rows.lines[i], when)
            )
        self.draft.notes.append(
            f"{count(len(twice), 'person', 'people')} answered more than once "
            f"({quote(self.names[kept[0]])}); the {'latest' if timed else 'last'} answer counts"
        )
        if unsure := not self.layout.repeats and (self._maybe_namesakes(twice) if timed else twice):
            self._doubt_repeats(unsure)
        return sorted(set(rows).difference(*twice).union(kept))

    def _repeated(self, rows: list[int]) -> list[list[int]]:
        """With the same id, `Ann` and `Lee Ann` are `Ann Lee`. Her brother `Ben Lee` is not."""
        groups, timed = defaultdict[str, dict[str, list[int]]](dict), self.layout.having("time")
        for i in filter(self.names.__getitem__, rows):
            name, own = self.names[i], groups[self.ids[i].casefold()]
            if self.personal_ids and self.ids[i]:
                name = next((other for other in own if _is_one_name(name, other)), name)
            else:
                name = loose(name) if timed else name
            own.setdefault(name, []).append(i)
        return sorted(group for own in groups.values() for group in own.values() if group[1:])

    def _maybe_namesakes(self, twice: list[list[int]]) -> list[list[int]]:
        """With no id, any answer beside the wishes that differs between the rows hints at that."""
        heading = self.layout.columns[self.layout.having("name")[0]].heading
        if self.personal_ids or "@" in self.names[twice[0][0]] or headings.role(heading) == "id":
            return []
        always = [
            self.rows.about[j]
            for j in self.layout.having("attribute")
            if "" not in self.rows.about[j]
        ]
        return [group for group in twice if any(len({c[i] for i in group}) > 1 for c in always)]

    def _doubt_repeats(self, groups: list[list[int]]) -> None:
        first, second = (self.rows.lines[i] for i in groups[0][:2])
        more = f" ({count(len(groups), 'such name')} in all)" * (len(groups) > 1)
        question = (
            f"{quote(self.names[groups[0][0]])} is in rows {first} and {second}{more}. Who is it?"
        )
        if self.plain:
            place = self.rows.table.place(second, self.layout.having("name")[0])
            kind = "good" if self.layout.transpose else "agent"
            raise unclear("repeats", f"{place}: duplicate {kind} {question}", _LAST, _APART)
        self._ask(doubt("repeats", question, _LAST, _APART))

    def _doubt_ids(self, rows: list[int]) -> None:
        """Children share a parent's email, and one person may have two."""
        key = self.layout.columns[self.layout.having("id")[0]].title
        one: dict[str, Any] = {"role": [f"{key}=attribute"]}
        if not (pair := _two_alike(rows, self.names)) and self.personal_ids:
            pair, one = _two_alike(rows, self.ids), {"agents": key}
        if pair:
            first, second = (f"{quote(self.names[i])} with {quote(self.ids[i])}" for i in pair)
            question = f"There are answers from {first} and from {second}. Who are they?"
            two = Answer("Two people", {"role": [f"{key}=id"]})
            self._ask(doubt("repeats", question, two, Answer("One person", one | _LAST.options)))

    def _ask(self, asked: Doubt) -> None:
        self.draft.reading = self.draft.reading.doubting(asked)


def _is_one_name(name: str, other: str) -> bool:
    words, others = (set(headings.folded(text).split()) for text in (name, other))
    return words <= others or others <= words or loose(name) == loose(other)


def _with_days(names: list[str]) -> list[str]:
    """Shifts repeat from day to day, and a roster may name each day only in its first row."""
    times, whole, day = Counter(names), [], list[str]()
    for name in names:
        words = name.split()
        day = day if times[name] > 1 else words
        whole.append(" ".join([*day[: max(0, len(day) - len(words))], name]) if name else "")
    return whole


def _two_alike(rows: list[int], texts: list[str]) -> tuple[int, int] | None:
    first: dict[str, int] = {}
    again = (i for i in rows if texts[i] and first.setdefault(texts[i], i) != i)
    return next(((first[texts[i]], i) for i in again), None)
