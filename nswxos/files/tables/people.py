"""Whose row is it? Names, ids, and answers that were sent twice."""

from collections import defaultdict
from dataclasses import dataclass

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import Cell
from nswxos.files.cells.times import latest
from nswxos.files.names import loose
from nswxos.files.tables.roles import IDENTIFYING, Roles
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, count, quote, typed

_MANY_AGAIN = 3
"""If so many people stand on several rows, and half the rows would go, the table may be long."""


@dataclass
class People:
    """The rows of a wide table, apart from their preferences."""

    table: Table
    roles: Roles
    lines: list[int]
    about: dict[int, list[Cell]]
    """The cells of each column that holds no preferences."""
    surely_wide: bool

    def column(self, j: int) -> list[str]:
        return [label(cell) for cell in self.about[j]]

    def _candidates(self) -> list[int]:
        """The columns that could name the rows, likeliest first."""
        roles = self.roles
        if roles.chosen and roles.label is not None:
            return [roles.label]
        # A form numbers its answers, and that number is no person.
        serial = [j for j in roles.having("id") if headings.keyword(roles.heads[j]) in ("id", "#")]
        serial = serial if roles.having("time") else []
        return sorted(
            roles.having(*IDENTIFYING),
            key=lambda j: (j in serial, j != roles.label, roles.role[j] == "id", j),
        )

    def _spelt(self, j: int) -> list[str]:
        """A first name and a last name are one name."""
        roles = self.roles
        last = roles.having("last_name")[:1]
        first = (roles.having("first_name") or roles.having("name"))[:1]
        if roles.having("first_name") and not last:  # beside Prénom or Vorname
            last = [k for k in roles.having("name") if headings.says("surname", roles.heads[k])][:1]
        if (
            roles.chosen
            or not (first and last)
            or j not in first + last
            or "user" in headings.keyword(roles.heads[j])
        ):
            return self.column(j)
        return [f"{a} {b}".strip() for a, b in zip(*map(self.column, first + last), strict=True)]

    def current(self, rows: list[int], draft: Draft) -> list[int]:
        """These rows, less each answer that the same person replaced later."""
        roles, times = self.roles, self.roles.having("time")
        filled = [j for j in self._candidates() if all(self._says(j, i) for i in rows)]
        if not filled or roles.having("clause"):
            return rows
        if times and len(filled) > 1 and headings.keyword(roles.heads[filled[-1]]) in ("id", "#"):
            filled.pop()
        key = min(filled, key=lambda j: {"id": 0, "email": 1}.get(roles.role[j], 2))
        groups, keys = defaultdict(list), self._spelt(key)
        for i in rows:
            groups[loose(keys[i]) if times else keys[i]].append(i)
        twice = [group for group in groups.values() if len(group) > 1]
        if not twice or not (times or roles.role[key] == "id"):
            return rows
        if not times:
            first, second = twice[0][:2]
            raise InputError(
                f"{self.table.place(self.lines[second], key)}: duplicate agent "
                f"{quote(keys[first])}, "
                f"also in row {self.lines[first]}; no column of times says which answer counts. If "
                "they are two people, name a column that tells them apart with --agents"
            )
        if len(twice) >= _MANY_AGAIN and 2 * len(groups) <= len(rows) and not self.surely_wide:
            raise InputError(
                f"most people stand on several rows, such as {quote(keys[twice[0][0]])}. If each "
                "row is one pair, name its columns with --goods and --values. If only the latest "
                "row of each person counts, pass --format wide"
            )
        when = max(times, key=lambda j: (all(self.about[j][i] != "" for i in rows), j))
        kept = latest(twice, self.about[when], lambda i: self.table.place(self.lines[i], when))
        draft.notes.append(
            f"{count(len(twice), 'person', 'people')} answered more than once "
            f"({quote(keys[kept[0]])}); the latest answer counts"
        )
        if not roles.chosen and not self._suspect_sharing(twice, key, draft):
            self._suspect_namesakes(twice, key, draft)
        replaced = {i for group in twice for i in group} - set(kept)
        return [i for i in rows if i not in replaced]

    def _says(self, j: int, i: int) -> bool:
        return self.about[j][i] != "" and headings.keyword(self.about[j][i]) != "anonymous"

    def _suspect_sharing(self, twice: list[list[int]], key: int, draft: Draft) -> bool:
        """A parent's address may stand on two children's answers."""
        heads = self.roles.heads
        for j in [j for j in self.roles.having("name", "first_name") if j != key][:1]:
            names = self._spelt(j)
            for first, *rest in twice:
                if other := next(
                    (names[i] for i in rest if loose(names[i]) != loose(names[first])), ""
                ):
                    draft.doubt(
                        f"{quote(names[first])} and {quote(other)} have the same {heads[key]}, so "
                        f"only the later answer counts. If they are two people, pass --agents "
                        f"{typed(heads[j])}; if one, --agents {typed(heads[key])}",
                        Answer("One person", {"agents": heads[key]}),
                        Answer("Two people", {"agents": heads[j]}),
                    )
                    return True
        return False

    def _suspect_namesakes(self, twice: list[list[int]], key: int, draft: Draft) -> None:
        """A first name tells few people apart, and no one is in two classes."""
        roles, head = self.roles, self.roles.heads[key]
        vague = head.endswith("?") and not headings.role(head)
        vague |= roles.role[key] == "first_name" and self._spelt(key) == self.column(key)
        personal = [c for j, c in self.about.items() if headings.role(roles.heads[j]) == "personal"]
        for rows in twice if roles.role[key] not in ("id", "email") else ():
            if vague or any(len({cells[i] for i in rows} - {""}) > 1 for cells in personal):
                draft.doubt(
                    f"Only the latest answer of {quote(self._spelt(key)[rows[0]])} counts, but "
                    "they may be several people. Give each a name of their own in the file. If "
                    f"they are one, pass --agents {typed(head)}",
                    Answer("One person", {"agents": head}),
                )
                return

    def names(self, rows: list[int]) -> tuple[int | None, list[str]]:
        """The first column that tells these rows apart, and its names for all rows."""
        candidates = self._candidates()
        for j in candidates if not self.roles.having("clause") else ():
            names = self._spelt(j)
            if len({names[i] for i in rows if self._says(j, i)}) == len(rows):
                return j, names
        return (candidates[0], self._spelt(candidates[0])) if candidates else (None, [])

    def attributes(self, i: int, named_by: int | None) -> dict[str, str]:
        roles = self.roles
        return {
            roles.heads[j] or f"column {j + 1}": label(cells[i])
            for j, cells in self.about.items()
            if j != named_by and roles.role[j] in ("attribute", *IDENTIFYING)
        }
