"""Second tables, with a row for each good or agent: capacities, limits and attributes."""

import re
from collections import defaultdict
from itertools import islice
from typing import NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell, Numbers
from nswxos.files.doubts import doubt
from nswxos.files.names import near_miss
from nswxos.files.rules import periods, terms
from nswxos.files.rules.columns import Job, Origin, is_blank
from nswxos.files.rules.offers import ACTIVITY, PERIOD, GoodNames, offers_of
from nswxos.files.rules.places import Place, at, fault
from nswxos.files.rules.second_columns import SecondColumns, columns_of
from nswxos.files.rules.sources import Source, cell_place
from nswxos.model.draft import AgentDraft, GoodDraft
from nswxos.model.reading import Answer
from nswxos.support import checks
from nswxos.support.errors import count, nearest, quote, unknown

_FRACTION = re.compile(r"([0-9]{1,9}) ?/ ?([1-9][0-9]{0,8})")


class _Row(NamedTuple):
    line: int
    name: str
    cells: list[Cell]
    periods: list[str]
    """The periods that a good's row is about, if it says."""


def apply_goods(source: Source, job: Job) -> None:
    if table := source.table(job.draft.notes, key="good"):
        _Second(table, "good", source, job).apply()


def apply_agents(source: Source, job: Job) -> None:
    if table := source.table(job.draft.notes, key="agent"):
        _Second(table, "agent", source, job).apply()


class _Second:
    def __init__(self, table: Table, side: str, source: Source, job: Job) -> None:
        self.table, self.side, self.source, self.job = table, side, source, job
        self.columns: SecondColumns = columns_of(table, side, source, job)
        self.numbers = Numbers(job.options.decimal, table.grid.delimiter)
        self.ruled = [job.role_of(side, head) for head in self.columns.heads]
        if source.has_records:  # their empty cells leave no attribute behind
            job.second_headings |= {(side, headings.folded(head)) for head in self.columns.heads}

    def apply(self) -> None:
        job, known = self.job, self.job.names(self.side)
        before = known.plain()
        rows = self._rows()
        if not rows:  # headings alone, as in a workbook that is yet to be filled in
            return
        added = [name for name in dict.fromkeys(r.name for r in rows) if not known.exact(name)]
        for row, owners in zip(rows, self._owners(rows), strict=True):
            for owner in owners:
                self._fill(owner, row)
        if self.numbers.misread:
            what = "its numbers have decimal commas and marks of thousands"
            raise fault("", what, "pass --decimal comma")
        self.numbers.settle(job.draft.notes)
        listed = {known.activity(row.name) for row in rows}
        lacking = [] if self.source.typed else [name for name in before if name not in listed]
        self._check_capacities(lacking, listed)
        self._suspect_strangers(added, lacking, len(before))
        read = ", ".join(sorted({*self.columns.terms.values(), *filter(None, self.ruled)}))
        job.draft.notes.append(
            f"{read or 'attributes'} of {count(len(listed), self.side)} from a table"
            + f", which adds {len(added):,} with no stated values" * bool(added)
            + f" and lacks {len(lacking):,} ({quote(lacking[0] if lacking else '')})"
            * bool(lacking)
        )

    def _place(self, line: int, column: int, name: str) -> Place:
        place = cell_place(self.table, line, column)
        place.about["name"] = name
        return place

    def _rows(self) -> list[_Row]:
        """A good may have several rows, if they are about different periods."""
        names, key = self.job.names(self.side), self.columns.key
        rows, seen = [], defaultdict[str, set[str]](set)
        for line, cells in islice(self.table.rows(short=True), self.columns.header, None):
            raw = label(cells[key])
            if not names.exact(raw) and not self.source.is_data and headings.says("total", raw):
                continue
            with at(place := self._place(line, key, raw)):
                name = names.known(checks.name(raw, place), place) or raw
            when = self._periods(line, name, cells) if names.activity(name) == name else []
            if name in seen and not (when and seen[name] and seen[name].isdisjoint(when)):
                raise fault(place, f"duplicate {self.side} {quote(name)}", self._twice_remedy())
            seen[name].update(when)
            rows.append(_Row(line, name, cells, when))
        return rows

    def _twice_remedy(self) -> str:
        if self.side == "agent" or "period" in self.ruled:
            return ""
        return "if its rows are for different periods, name their column with --role NAME=period"

    def _periods(self, line: int, name: str, cells: list[Cell]) -> list[str]:
        if "period" not in self.ruled or is_blank(cells[j := self.ruled.index("period")]):
            return []
        return periods.periods_in(label(cells[j]), self._place(line, j, name), self.job)

    def _owners(self, rows: list[_Row]) -> list[list[AgentDraft] | list[GoodDraft]]:
        """What each row is about. New names are added, and goods get their periods."""
        draft, known = self.job.draft, self.job.names(self.side)
        add = draft.add_good if self.side == "good" else draft.add_silent_agent
        for name, row in {row.name: row for row in rows if not known.exact(row.name)}.items():
            with at(place := self._place(row.line, self.columns.key, name)):
                add(name, place)
        if self.side == "agent":
            for row in rows:
                # Whoever is typed in has a typed row, whose empty cells no one has looked at.
                if not (self.source.typed and self.job.newcomers.get(row.name)):
                    self.job.newcomers.pop(row.name, None)
            return [[draft.agents[row.name]] for row in rows]
        stated = defaultdict[str, list[str]](list)
        for row in rows:
            stated[row.name] += row.periods
        periods.spread(self.job, stated)
        goods, offers = GoodNames(draft).goods, offers_of(draft)
        found = [[offers[r.name][p] for p in r.periods] or goods.get(r.name, []) for r in rows]
        return [[draft.terms[good] for good in listed] for listed in found]

    def _fill(self, owner: AgentDraft | GoodDraft, row: _Row) -> None:
        for j, cell in enumerate(row.cells):
            if j == self.columns.key or (cell == "" and self.source.has_records):
                continue
            if role := self.columns.terms.get(j):
                with at(place := self._place(row.line, j, row.name)):
                    self._set_term(owner, role, cell, place)
            else:
                self._set_attribute(owner, j, row)

    def _set_attribute(self, owner: AgentDraft | GoodDraft, j: int, row: _Row) -> None:
        head, cell, about = self.columns.heads[j], row.cells[j], owner.attributes
        is_offer = isinstance(owner, GoodDraft) and self.job.periods and ACTIVITY in about
        if self.ruled[j] == "period" or (is_offer and head in (ACTIVITY, PERIOD)):
            return  # an offer knows its own
        if cell != "" or head not in about:
            about[head] = label(cell)
            self.job.origins[self.side, row.name, head] = Origin(self.source, row.line, cell)

    def _set_term(self, owner: AgentDraft | GoodDraft, role: str, cell: Cell, place: Place) -> None:
        if isinstance(owner, GoodDraft) and role == "optional":
            owner.optional = terms.is_yes(cell, place, role)
        elif headings.word_meaning(cell) != "missing":
            fraction = _FRACTION.fullmatch(label(cell)) if role == "weight" else None
            value = (
                int(fraction[1]) / int(fraction[2])
                if fraction
                else self.numbers.cell(cell, lambda _: place, 0)
            )
            if isinstance(owner, GoodDraft):
                terms.set_good_term(owner, role, value, place)
            else:
                terms.set_agent_term(owner, role, value, place)

    def _check_capacities(self, lacking: list[str], listed: set[str]) -> None:
        """Beside stated capacities, a good without one would silently have a single place."""
        options, job = self.job.options, self.job
        default = options.copies is not None or options.per_good is not None
        if self.side == "agent" or default or self.source.typed:
            return
        if "capacity" not in self.columns.terms.values():
            return
        if lacking := [name for name in lacking if name not in job.typed_goods]:
            raise fault(
                "",
                f"it lacks a good that the preferences name: {unknown('good', lacking[0], listed)} "
                f"({len(lacking):,} in all)",
                "--copies N gives those a default",
                name=lacking[0],
                nearest=nearest(lacking[0], listed),
            )
        job.expects_capacities = True

    def _suspect_strangers(self, added: list[str], lacking: list[str], known: int) -> None:
        """A table that adds some names and lacks others may spell them in another way."""
        side, head, draft = self.side, self.columns.heads[self.columns.key], self.job.draft
        if not added or not lacking or self.job.options.roles().get(head) == side:
            return
        grave = known == len(lacking) or any(self.ruled)  # someone would slip out of a rule
        if pair := near_miss(added, lacking) or (grave and (added[0], lacking[0])):
            question = (
                f"The {side}s' table adds {quote(pair[0])} and has no row for {quote(pair[1])}. If "
                f"they are one {side}, spell it alike in both files. Are they new?"
            )
            new = Answer(f"They are new {side}s", {"role": [f"{head}={side}"]})
            draft.reading = draft.reading.doubting(doubt("spelling", question, new))


def suspect_blank_capacities(job: Job) -> None:
    """An empty cell among capacities may mean no limit, or a number that was forgotten."""
    draft = job.draft
    blank = [n for n, g in draft.goods.items() if draft.terms[g].copies is None]
    blank = [name for name in blank if draft.terms[draft.goods[name]].parts == 1]
    if not job.expects_capacities or not blank or all((t.copies or 1) == 1 for t in draft.terms):
        return
    question = (
        f"The goods' table gives no capacity for {quote(blank[0])}"
        + f" and {len(blank) - 1:,} more" * (len(blank) > 1)
        + ", so one place was assumed. What does an empty capacity mean?"
    )
    one, all_fit = (
        Answer("One place", {"copies": 1}),
        Answer("No limit", {"copies": len(draft.agents)}),
    )
    draft.reading = draft.reading.doubting(doubt("row", question, one, all_fit))
