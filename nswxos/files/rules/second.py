"""Second tables, with a row for each good or agent: capacities, limits and attributes."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid, Table, label
from nswxos.files.cells.numbers import Cell, Numbers, is_number
from nswxos.files.names import Names, agent_names, near_miss
from nswxos.files.options import ReadOptions
from nswxos.files.rules import terms
from nswxos.model.draft import AgentDraft, Draft, GoodDraft
from nswxos.model.reading import Answer
from nswxos.support import checks
from nswxos.support.errors import InputError, count, quote, typed, unknown

_ROLES = {
    "good": ("capacity", "least", "optional", "each", "parts"),
    "agent": ("capacity", "least", "weight"),
}


@dataclass
class _Second:
    table: Table
    header: bool
    key: int
    key_head: str
    roles: dict[int, str]


def _layout(grid: Grid, side: str, names: Names, options: ReadOptions, draft: Draft) -> _Second:
    table = Table(grid, draft.notes)
    header = not any(map(is_number, table.heads[1:])) and not names.exact(label(table.heads[0]))
    heads = [label(head) * header or f"column {j + 1}" for j, head in enumerate(table.heads)]
    stated = {headings.folded(name): role for name, role in options.roles().items()}
    for head in heads:
        draft.unused_roles.pop(headings.folded(head), None)
    roles = {j: stated.get(headings.folded(h)) or headings.role(h) for j, h in enumerate(heads)}
    roles = {j: "capacity" if role in ("copies", "limit") else role for j, role in roles.items()}
    found = {j: role for j, role in roles.items() if role and role in _ROLES[side]}
    free = [j for j in range(table.width) if j not in found]
    if not free:
        raise InputError(f"no column names the {side}s")

    def fit(j: int) -> tuple[int, int, bool, int]:
        cells = set(map(label, table.below(j, header)))
        matches = set(map(names.exact, cells)) - {None}
        return len(matches), len(matches & cells), headings.side(heads[j]) == side, -j

    key = max(free, key=fit) if header else 0
    for role in set(found.values()):
        if len(same := [quote(heads[j]) for j in found if found[j] == role]) > 1:
            raise InputError(
                f"{' and '.join(same)} both give the {role}; pass --role NAME=attribute for one"
            )
    counts = [
        j
        for j in free
        if j != key
        and (cells := table.below(j, header))
        and all(label(c).removesuffix(".0").isdecimal() for c in cells)
    ]
    counts = [j for j in counts if not roles[j]]
    for j in free:
        if roles[j] == "threshold" and options.quotas is None:
            _suspect_threshold(draft, heads[j], side)
    if not header and table.width > 1:
        if table.width > 2:
            raise InputError(f"the first row must name the columns, such as {side},capacity")
        found = {1: "capacity"}
    elif counts and "capacity" not in found.values() and options.quotas is None:
        taken = _suspect_capacity(draft, heads[counts[0]], side, table.width == 2)
        found |= {counts[0]: "capacity"} if taken else {}
    return _Second(table, header, key, heads[key], found)


def _suspect_capacity(draft: Draft, head: str, side: str, taken: bool) -> bool:
    role = "copies" if side == "good" else "limit"
    answers = [
        Answer(f"It is each {side}'s capacity", {"role": [f"{head}={role}"]}),
        Answer("It is something else", {"role": [f"{head}=attribute"]}),
    ]
    draft.doubt(
        f"The column {quote(head)} of the {side}s' table was {'' if taken else 'not '}read as "
        f"capacities. Settle it with --role {typed(f'{head}={role}')} or "
        f"--role {typed(f'{head}=attribute')}",
        *(answers if taken else answers[::-1]),
    )
    return taken


def _suspect_threshold(draft: Draft, head: str, side: str) -> None:
    lower = headings.keyword(head).startswith("min")
    role = f"{head}={'least' if lower else 'copies' if side == 'good' else 'limit'}"
    draft.doubt(
        f"The column {quote(head)} of the {side}s' table is not kept as a rule, though "
        "forbidden pairs or quotas may say the same. "
        f"Pass --role {typed(f'{head}=attribute')} to go on without it. If it "
        f"counts each {side}'s places, pass --role {typed(role)}",
        Answer("Go on without that rule", {"role": [f"{head}=attribute"]}),
        Answer(f"It counts each {side}'s places", {"role": [role]}),
    )


def _suspect_strangers(
    draft: Draft, side: str, added: list[str], lacking: list[str], option: str
) -> None:
    """A table that adds some names and lacks others may spell them in another way."""
    everyone = len(draft.goods if side == "good" else draft.agents) - len(added) == len(lacking)
    if pair := near_miss(added, lacking) or (everyone and (added[0], lacking[0])):
        draft.doubt(
            f"The {side}s' table adds {quote(pair[0])} and has no row for {quote(pair[1])}. "
            f"Spell the same {side} alike in both files. If they are new, pass "
            f"--role {typed(option)}",
            Answer(f"They are new {side}s", {"role": [option]}),
        )


def _flag(cell: Cell, place: str) -> bool:
    meaning = headings.word_meaning(cell)
    if meaning not in ("yes", "true", "no", "false", "missing"):
        raise InputError(f"{place}: 'optional' is yes or no, not {quote(label(cell))}")
    return meaning in ("yes", "true")


def apply_second(grid: Grid, side: str, options: ReadOptions, draft: Draft) -> None:
    """`side` is "good" or "agent"."""
    known = list(draft.goods if side == "good" else draft.agents)
    names = Names(side, set(known)) if side == "good" else agent_names(draft)
    numbers = Numbers(options.decimal, grid.delimiter)
    second = _layout(grid, side, names, options, draft)
    table, listed = second.table, dict[str, None]()
    for line, cells in islice(table.rows(short=True), second.header, None):
        place, raw = partial(table.place, line), label(cells[second.key])
        if not names.exact(raw) and headings.says("total", raw):
            continue
        name = names.known(checks.name(raw, place(second.key)), place(second.key)) or raw
        if name in listed:
            raise InputError(f"{place(second.key)}: duplicate {side} {quote(name)}")
        listed[name], owner = None, _owner(draft, side, name, place(second.key))
        for j, cell in enumerate(cells):
            role = second.roles.get(j)
            if role is None:
                owner.attributes |= {} if j == second.key else {label(table.heads[j]): label(cell)}
            elif isinstance(owner, GoodDraft) and role == "optional":
                owner.optional = _flag(cell, place(j))
            elif headings.word_meaning(cell) == "missing":
                continue
            elif isinstance(owner, GoodDraft):
                terms.set_good_term(owner, role, numbers.cell(cell, place, j), place(j))
            else:
                terms.set_agent_term(owner, role, numbers.cell(cell, place, j), place(j))
    if not listed:  # headings alone, as in a workbook that is yet to be filled in
        return
    if numbers.misread:
        raise InputError(
            "its numbers have decimal commas and marks of thousands; pass --decimal comma"
        )
    numbers.settle(draft.notes)
    lacking = [name for name in known if name not in listed]
    if (
        side == "good"
        and lacking
        and "capacity" in second.roles.values()
        and not _has_default(options)
    ):
        raise InputError(
            f"it lacks a good that the preferences name: {unknown('good', lacking[0], listed)} "
            f"({len(lacking):,} in all; --copies N gives those a default)"
        )
    read = ", ".join(sorted(set(second.roles.values()))) or "attributes"
    added = list(draft.goods if side == "good" else draft.agents)[len(known) :]
    if added and lacking and options.roles().get(second.key_head) != side:
        _suspect_strangers(draft, side, added, lacking, f"{second.key_head}={side}")
    draft.notes.append(
        f"{read} of {count(len(listed), side)} from a table"
        + f", which adds {len(added):,} with no stated values" * bool(added)
        + f" and lacks {len(lacking):,} ({quote(lacking[0] if lacking else '')})" * bool(lacking)
    )


def _has_default(options: ReadOptions) -> bool:
    return options.copies is not None or options.per_good is not None


def _owner(draft: Draft, side: str, name: str, place: str) -> AgentDraft | GoodDraft:
    if side == "good":
        return draft.terms[draft.find_good(name, place, add=True)]
    return draft.agents[name] if name in draft.agents else draft.add_silent_agent(name, place)
