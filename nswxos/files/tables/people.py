"""Whose row is it? Namesakes, and answers that were sent twice."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.cells.times import latest
from nswxos.files.doubts import doubt, unclear
from nswxos.files.names import loose
from nswxos.files.tables.layout import Layout
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.errors import count, quote

_LAST = Answer("One person, whose last answer counts", {"repeats": "last"})
_APART = Answer("Different people", {"repeats": "apart"})


@dataclass
class People:
    """The rows of a wide table, apart from their wishes."""

    table: Table
    layout: Layout
    lines: list[int]
    about: dict[int, list[Cell]]
    """The cells of each column that holds no wishes."""
    draft: Draft

    def spelt(self, role: str) -> list[str]:
        """Each row's cells of one role, joined. A first name comes before a last name."""
        columns = self.layout.having(role)
        columns.sort(key=lambda j: headings.role(self.layout.columns[j].heading) != "first_name")
        cells = [list(map(label, self.about[j])) for j in columns] or [[""] * len(self.lines)]
        return [" ".join(filter(None, parts)) for parts in zip(*cells, strict=True)]

    def named(self, rows: list[int], sure_of_ids: bool) -> dict[int, str]:
        """The rows that count, each with a name that no other has."""
        if not self.layout.having("name"):
            return {
                i: f"{'good' if self.layout.transpose else 'agent'} {k}"
                for k, i in enumerate(rows, 1)
            }
        names, ids = self.spelt("name"), self.spelt("id")
        if self.layout.transpose:
            names = self._with_days(names)
        for i in rows:
            names[i] = self._or_else(names[i], ids[i], i)
        if self.layout.repeats != "apart":
            rows = self._latest(rows, names, ids)
        if not sure_of_ids and self.layout.having("id") and not self.layout.repeats:
            self._doubt_ids(rows, names, ids)
        times, seen = Counter(names[i] for i in rows), Counter[str]()
        for i in rows:
            if times[names[i]] > 1:
                names[i] += f" ({ids[i]})" if ids[i] else ""
                seen[names[i]] += 1
                names[i] += f" ({seen[names[i]]})" if seen[names[i]] > 1 else ""
        return {i: names[i] for i in rows}

    @staticmethod
    def _with_days(names: list[str]) -> list[str]:
        """Shifts repeat from day to day, and a roster may name each day only in its first row."""
        times, whole, day = Counter(names), [], list[str]()
        for name in names:
            words = name.split()
            day = day if times[name] > 1 else words
            whole.append(" ".join([*day[: max(0, len(day) - len(words))], name]) if name else "")
        return whole

    def _or_else(self, name: str, key: str, i: int) -> str:
        """In a form, someone may have left the name out. In a bare table that is a fault."""
        bare = len(self.about) == 1 and self.layout.cells == "values" and not self.layout.scores
        if name.lower() not in ("", "anonymous") or bare:
            return name
        if not key:
            self.draft.notes.append(f"row {self.lines[i]} has no name")
        return key or f"row {self.lines[i]}"

    def _latest(self, rows: list[int], names: list[str], ids: list[str]) -> list[int]:
        """These rows, less each answer that the same person replaced later."""
        times = self.layout.having("time")
        groups = defaultdict(list)
        for i, name in zip(rows, self._one_spelling(rows, names, ids), strict=True):
            groups[loose(name) if times else name, ids[i].casefold()].append(i)
        twice = [group for group in groups.values() if len(group) > 1 and names[group[0]]]
        if not twice:
            return rows
        kept = [group[-1] for group in twice]
        if times:
            when = max(times, key=lambda j: (all(self.about[j][i] != "" for i in rows), j))
            kept = latest(twice, self.about[when], lambda i: self.table.place(self.lines[i], when))
        self.draft.notes.append(
            f"{count(len(twice), 'person', 'people')} answered more than once "
            f"({quote(names[kept[0]])}); the {'latest' if times else 'last'} answer counts"
        )
        for group in () if self.layout.repeats else twice:
            if not times or self._may_be_several(group, names):
                self._doubt_repeats(group, names, len(twice))
                break
        replaced = {i for group in twice for i in group} - set(kept)
        return [i for i in rows if i not in replaced]

    @staticmethod
    def _one_spelling(rows: list[int], names: list[str], ids: list[str]) -> list[str]:
        """With the same id, `Ann` and `Lee Ann` are `Ann Lee`. Her brother `Ben Lee` is not."""
        if not _are_personal(ids):
            return [names[i] for i in rows]
        known = defaultdict[str, list[str]](list)
        spelt = []
        for i in rows:
            words, earlier = set(headings.folded(names[i]).split()), known[ids[i].casefold()]
            fitting = (
                n
                for n in earlier
                if not (words - (w := set(headings.folded(n).split())) and w - words)
            )
            spelt.append(next(fitting, names[i]) if ids[i] else names[i])
            earlier += [spelt[-1]] * bool(ids[i])
        return spelt

    def _may_be_several(self, group: list[int], names: list[str]) -> bool:
        """With no id, a class or the like that differs between the rows hints at namesakes."""
        [first, *_] = self.layout.having("name")
        if (
            (_are_personal(self.spelt("id")) and self.layout.having("id"))
            or "@" in names[group[0]]
            or headings.role(self.layout.columns[first].heading) == "id"
        ):
            return False
        always = (
            cells for j in self.layout.having("attribute") if "" not in (cells := self.about[j])
        )
        return any(len({cells[i] for i in group}) > 1 for cells in always)

    def _doubt_repeats(self, group: list[int], names: list[str], people: int) -> None:
        first, second = (self.lines[i] for i in group[:2])
        more = f", and {count(people - 1, 'other name')} too" * (people > 1)
        question = f"{quote(names[group[0]])} is in rows {first} and {second}{more}. Who are they?"
        layout = self.layout
        if (
            layout.cells == "values"
            and not layout.scores
            and layout.having("wish")
            and len(self.about) == 1
            and not self.draft.scored
        ):
            place = self.table.place(second, layout.having("name")[0])
            kind = "good" if layout.transpose else "agent"
            raise unclear("repeats", f"{place}: duplicate {kind} {question}", _LAST, _APART)
        self.draft.reading = self.draft.reading.doubting(doubt("repeats", question, _LAST, _APART))

    def _doubt_ids(self, rows: list[int], names: list[str], ids: list[str]) -> None:
        """Children share a parent's email, and one person may have two."""
        key = self.layout.columns[self.layout.having("id")[0]].title
        one: dict[str, Any] = {"role": [f"{key}=attribute"]}
        if not (pair := _two_alike(rows, names)) and _are_personal(ids):
            pair, one = _two_alike(rows, ids), {"agents": key}
        if pair:
            first, second = (f"{quote(names[i])} with {quote(ids[i])}" for i in pair)
            asked = doubt(
                "repeats",
                f"There are answers from {first} and from {second}. Who are they?",
                Answer("Two people", {"role": [f"{key}=id"]}),
                Answer("One person", one | {"repeats": "last"}),
            )
            self.draft.reading = self.draft.reading.doubting(asked)


def _are_personal(ids: list[str]) -> bool:
    """Else they are classes, which many share."""
    return 2 * len(set(ids)) >= len(ids)


def _two_alike(rows: list[int], texts: list[str]) -> tuple[int, int] | None:
    first: dict[str, int] = {}
    return next(
        ((first[texts[i]], i) for i in rows if texts[i] and first.setdefault(texts[i], i) != i),
        None,
    )
