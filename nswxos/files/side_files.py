"""The options and tables that add to an input, applied in an order in which each can name all
that the earlier ones added. Each kind of rule is read by a file in `rules/`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from nswxos.files.cells import headings
from nswxos.files.cells.grid import Grid
from nswxos.files.options import ReadOptions
from nswxos.files.rules import apart, openings, pairs, periods, second, together
from nswxos.files.rules.clashes import apply_clashes
from nswxos.files.rules.columns import SIDE_OF, Job
from nswxos.files.rules.conflicts import forbid_listed
from nswxos.files.rules.costs import apply_costs
from nswxos.files.rules.hosts import apply_hosts
from nswxos.files.rules.late import apply_late
from nswxos.files.rules.leaving import leave_out
from nswxos.files.rules.lookalikes import suspect_rules
from nswxos.files.rules.newcomers import suspect_newcomers
from nswxos.files.rules.places import Place, inside, option_fault, stranger
from nswxos.files.rules.priority import apply_priority
from nswxos.files.rules.quotas import apply_quotas
from nswxos.files.rules.sources import Source, open_source
from nswxos.files.rules.times import apply_times
from nswxos.files.short_lists import treat_short_lists
from nswxos.model.draft import AgentDraft, Draft, GoodDraft
from nswxos.support import limits

__all__ = ["SHEETS", "apply_options", "inside"]
Sheets = Mapping[str, tuple[str, Grid]]
"""The other sheets of the input's own workbook, each with a name for messages."""


class SideTable(NamedTuple):
    option: str
    apply: Callable[[Source, Job], None]


SHEETS = {
    "goods": SideTable("goods_table", second.apply_goods),
    "late": SideTable("late", apply_late),
    "agents": SideTable("agents_table", second.apply_agents),
    "clashes": SideTable("clashes", apply_clashes),
    "forbidden": SideTable("forbidden", pairs.apply_forbidden),
    "required": SideTable("required", pairs.apply_required),
    "quotas": SideTable("quotas", apply_quotas),
    "openings": SideTable("openings", openings.apply_openings),
    "together": SideTable("together", together.apply_together),
    "apart": SideTable("apart", apart.apply_apart),
    "previous": SideTable("keep", pairs.apply_previous),
}
"""A job's other tables by the names of their sheets, in the order in which they apply."""
_FIRST = {"worst": "the worst off come first", "favourites": "the most favourites come first"}
_FROM_COLUMNS: tuple[Callable[[Job], None], ...] = (
    forbid_listed,
    pairs.required_by_column,
    together.together_by_column,
    apart.apart_by_column,
    lambda job: treat_short_lists(job.draft, job.options),
    apply_hosts,
    leave_out,  # the rules above may name those who leave, and those below count who is left
    apply_costs,
    apply_priority,
    periods.keep_periods,
    openings.choose_sessions,
    apply_times,
    second.suspect_blank_capacities,
    suspect_newcomers,
    suspect_rules,
)


def apply_options(
    draft: Draft, options: ReadOptions, sheets: Sheets, settled: bool = False
) -> None:
    """`settled` says that the draft is of an instance, whose columns have been asked about."""
    job = Job(draft, options)
    job.has_quotas = options.quotas is not None or "quotas" in sheets
    if settled:
        job.settled |= set(map(headings.folded, job.headings("agent") + job.headings("good")))
    sources = [(sheet, source) for sheet in SHEETS for source in _sources(sheet, job, sheets)]
    _check_typed(job)
    _set_for_all(draft, options)
    periods.start_periods(job)
    for sheet, source in sources:
        if isinstance(source.content, Grid):
            draft.reading = draft.reading.doubting(*source.content.doubts)
        with source.blamed():
            SHEETS[sheet].apply(source, job)
    _check_roles(job)
    for apply in _FROM_COLUMNS:
        apply(job)
    draft.changes = draft.changes if options.changes is None else int(options.changes)


def _sources(sheet: str, job: Job, sheets: Sheets) -> Iterator[Source]:
    """The workbook's own sheet, then what the option names, then the typed rows."""
    options, option = job.options, SHEETS[sheet].option
    if sheet in sheets:
        yield Source(option, *sheets[sheet])
    if (given := getattr(options, option, None)) is not None:
        wanted = "allocation" if option == "keep" else sheet
        source = open_source(given, option, wanted, options, job.draft.notes)
        yield replace(source, name="--keep") if source.name == "keep" else source
    if rows := (options.typed or {}).get(sheet):
        yield Source(option, f"typed {sheet}", rows, typed=True)


def _check_typed(job: Job) -> None:
    typed = job.options.typed or {}
    for sheet in typed:
        if sheet not in SHEETS:
            raise stranger(Place("typed", option="typed"), "table", str(sheet), SHEETS)
    rows = typed.get("goods")
    records = [row for row in rows if isinstance(row, Mapping)] if isinstance(rows, list) else []
    job.typed_goods = {
        str(row.get("good")) for row in records if row.get("copies") not in (None, "")
    }


def _check_roles(job: Job) -> None:
    """Every role must have met a column, in one table or another."""
    for role, named in job.roles.items():
        for heading in named if role != "period" or not job.periods else ():
            job.check_column(SIDE_OF[role], heading, "role")
    for heading, _ in job.options.priority_columns():
        job.check_column("agent", job.heading(heading), "priority")
    ruled = {headings.folded(head) for named in job.roles.values() for head in named}
    for name, message in job.draft.unused_roles.items():
        if name not in ruled:
            raise option_fault("role", message.removeprefix("--role: "), column=name)


def _set_for_all(draft: Draft, options: ReadOptions) -> None:
    """The aims, and the terms of every agent and good, also of those that a table adds later."""
    per_good, per_agent = options.range("per_good"), options.range("per_agent")
    copies = per_good[1] if per_good else options.copies
    limit = per_agent[1] if per_agent else options.limit

    def set_good(terms: GoodDraft) -> None:
        terms.copies = terms.copies if copies is None else int(copies)
        terms.least = per_good[0] if per_good else terms.least

    def set_agent(agent: AgentDraft) -> None:
        agent.limit = agent.limit if limit is None else min(int(limit), limits.MAX_GOODS)
        agent.least = per_agent[0] if per_agent and not agent.absent else agent.least

    draft.on_new_good, draft.on_new_agent = set_good, set_agent
    for terms in draft.terms:
        set_good(terms)
    for agent in draft.agents.values():
        set_agent(agent)
    draft.first, draft.only_wanted = (
        options.first or draft.first,
        draft.only_wanted or bool(options.only_wanted),
    )
    for span, words in (
        (per_good, "each good goes to {} agents"),
        (per_agent, "each agent gets {}"),
    ):
        draft.notes += [words.format(" to ".join(map(str, dict.fromkeys(span))))] if span else []
    draft.notes += [f"limit {limit} for each agent"] if limit and not per_agent else []
    draft.notes += ["no one gets a good that they did not ask for"] * bool(options.only_wanted)
    draft.notes += [_FIRST[options.first]] if options.first else []
