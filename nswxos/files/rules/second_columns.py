"""What each column of a second table holds: the names, a count, or an attribute."""

from dataclasses import dataclass

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Table, label
from nswxos.files.cells.numbers import is_number
from nswxos.files.doubts import doubt
from nswxos.files.names import Names
from nswxos.files.rules.columns import SIDE_OF, Job
from nswxos.files.rules.company import LABEL_WORDS
from nswxos.files.rules.lookalikes import by_heading
from nswxos.files.rules.offers import PERIOD
from nswxos.files.rules.periods import expects_periods
from nswxos.files.rules.sources import Source
from nswxos.files.rules.times import ROLES as TIME_ROLES
from nswxos.model.reading import Answer
from nswxos.support.errors import InputError, quote

_TERMS = {
    "good": ("capacity", "least", "optional", "each", "parts"),
    "agent": ("capacity", "least", "weight"),
}
_CAPACITY = {"good": "copies", "agent": "limit"}


@dataclass
class SecondColumns:
    header: bool
    """Whether the first row holds headings."""
    heads: list[str]
    key: int
    """The column of names."""
    terms: dict[int, str]
    """The columns of counts and weights, and what each gives. The others are attributes."""


def columns_of(table: Table, side: str, source: Source, job: Job) -> SecondColumns:
    names, exact = job.names(side), source.has_records
    numbers = any(map(is_number, table.heads[1:]))
    counts = any(headings.role(head) in ("capacity", "copies") for head in table.heads[1:])
    header = (
        exact or (counts and not numbers) or not (numbers or names.exact(label(table.heads[0])))
    )
    if not header and table.width > 2:
        raise InputError(f"the first row must name the columns, such as {side},capacity")
    if not header:
        heads = [f"column {j + 1}" for j in range(table.width)]
        second = [role or "capacity" for role in _roles(heads, side, job)[1:]]
        return SecondColumns(
            False, heads, 0, {j: r for j, r in enumerate(second, 1) if r in _TERMS[side]}
        )
    heads = [label(head) or f"column {j + 1}" for j, head in enumerate(table.heads)]
    heads = [_as_rule(head, side, exact, job) for head in heads]
    roles = _roles(heads, side, job)
    terms = {j: role for j, role in enumerate(roles) if role in _TERMS[side]}
    for role in set(terms.values()):
        if len(same := [quote(heads[j]) for j in terms if terms[j] == role]) > 1:
            raise InputError(
                f"{' and '.join(same)} both give the {role}; pass --role NAME=attribute for one"
            )
    free = [j for j, role in enumerate(roles) if j not in terms and not job.role_of(side, heads[j])]
    if not free:
        raise InputError(f"no column names the {side}s")
    key = max(free, key=lambda j: (roles[j] == side, *_fit(table, j, names, exact)))
    columns = SecondColumns(True, heads, key, terms)
    if not exact and not job.has_quotas:
        others = {j: roles[j] for j in free if j != key and not by_heading(side, heads[j])}
        labels = {
            j for j in others if side == "agent" and headings.keyword(heads[j]) in LABEL_WORDS
        }
        _suspect_counts(
            table, columns, {j: others[j] for j in others if j not in labels}, side, job
        )
    return columns


def _as_rule(head: str, side: str, exact: bool, job: Job) -> str:
    """The heading under which a column's cells are kept.

    A record's key that is a role's name has that role. It edits the column that has the role
    already, if there is one. Where there are periods, a column of that name has its role too.
    """
    role, stated = (
        head if exact else headings.folded(head),
        map(headings.folded, job.options.roles()),
    )
    plain = exact or (role == PERIOD and expects_periods(job) and role not in stated)
    if not plain or SIDE_OF.get(role) != side:
        return head
    if not job.roles.get(role):
        job.give_role(head, role)
    if role in TIME_ROLES:  # a time that is typed in joins those that the goods have already
        for other in set(TIME_ROLES).intersection(job.headings(side)) - set(job.options.roles()):
            if not job.roles.get(other):
                job.give_role(other, other)
    return job.roles[role][0]


def _roles(heads: list[str], side: str, job: Job) -> list[str]:
    stated = {headings.folded(name): role for name, role in job.options.roles().items()}
    roles = []
    for head in heads:
        job.draft.unused_roles.pop(headings.folded(head), None)
        role = "attribute" if job.role_of(side, head) else stated.get(headings.folded(head))
        role = role or headings.role(head) or ""
        if role in ("capacity", "least") and headings.folded(head) not in stated:
            counts_else = by_heading(side, head) in ("budget", "least_cost", "sessions")
            role = "" if counts_else else role  # `Max credits` counts no goods
        roles.append("capacity" if role in _CAPACITY.values() else role)
    return roles


def _fit(table: Table, j: int, names: Names, exact: bool) -> tuple[int, ...]:
    """How well a column would do as that of the names."""
    cells, head = set(map(label, table.below(j))), table.heads[j]
    matches = set(map(names.exact, cells)) - {None}
    own = exact and head == names.kind
    return own, len(matches), len(matches & cells), headings.side(head) == names.kind, -j


def _suspect_counts(
    table: Table, columns: SecondColumns, others: dict[int, str], side: str, job: Job
) -> None:
    """An unknown column of whole numbers may give the capacities. Alone, it is taken to."""
    for j in (j for j, role in others.items() if role == "threshold"):
        head = columns.heads[j]
        role = "least" if headings.keyword(head).startswith("min") else _CAPACITY[side]
        _ask(
            job,
            f"The column {quote(head)} of the {side}s' table is not kept as a rule, though "
            "forbidden pairs or quotas may say the same. Is that right?",
            Answer("Go on without that rule", {"role": [f"{head}=attribute"]}),
            Answer(f"It counts each {side}'s places", {"role": [f"{head}={role}"]}),
        )
    counts = [
        j
        for j, role in others.items()
        if not role
        and (cells := table.below(j))
        and all(label(cell).removesuffix(".0").isdecimal() for cell in cells)
    ]
    if not counts or "capacity" in columns.terms.values():
        return
    head, taken = columns.heads[counts[0]], table.width == 2
    columns.terms |= {counts[0]: "capacity"} if taken else {}
    answers = [
        Answer(f"It is each {side}'s capacity", {"role": [f"{head}={_CAPACITY[side]}"]}),
        Answer("It is something else", {"role": [f"{head}=attribute"]}),
    ]
    _ask(
        job,
        f"The column {quote(head)} of the {side}s' table was {'' if taken else 'not '}read as "
        "capacities. What is it?",
        *(answers if taken else answers[::-1]),
    )


def _ask(job: Job, question: str, *answers: Answer) -> None:
    job.draft.reading = job.draft.reading.doubting(doubt("column", question, *answers))
