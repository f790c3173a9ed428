"""Costs and budgets: credits, hours, or the appraised value of a share."""

import re

from nswxos.files.rules.columns import Entry, Job, numbers_in
from nswxos.files.rules.places import Place, fault, option_fault
from nswxos.files.rules.sources import as_cell
from nswxos.model.to_document import plain_number
from nswxos.support.errors import quote, typed

_RANGE = re.compile(r"\s*(?:\.\.|–|(?<=\d) ?-(?= ?\d))\s*")
_UNIT = re.compile(
    r"(?<=\d)\s*(?:h|hrs?|hours?|ects|cp|lp|credits?|points?|pts?)\.?$", re.IGNORECASE
)


def apply_costs(job: Job) -> None:
    draft = job.draft
    costs = job.only_column("cost")
    for entry, cost in zip(costs, _amounts(costs, job, "a cost"), strict=True):
        draft.terms[draft.goods[entry.owner]].cost = cost
    spans = dict.fromkeys(draft.agents, span) if (span := _for_all(job)) else {}
    budgets, floors = job.only_column("budget"), job.only_column("least_cost")
    spans |= dict(zip((entry.owner for entry in budgets), _spans(budgets, job), strict=True))
    for name, (least, most) in spans.items():
        agent = draft.agents[name]
        agent.budget = most
        inherited = min(agent.least_cost or (span or (0, 0))[0] or 0, most)
        agent.least_cost = 0 if agent.absent else inherited if least is None else least
    for entry, least in zip(floors, _amounts(floors, job, "a least cost"), strict=True):
        agent = draft.agents[entry.owner]
        if agent.budget is not None and least > agent.budget:
            what = f"its least cost, {least:g}, is above its budget, {agent.budget:g}"
            raise fault(entry.place, what)
        agent.least_cost = 0 if agent.absent else least
    if spans or floors:
        _check_costs(job)
    draft.notes += [f"costs from {quote(job.roles['cost'][0])}"] if costs else []
    if span:
        amounts = (str(plain_number(amount)) for amount in span if amount is not None)
        draft.notes.append(f"a budget of {' to '.join(amounts)} for each agent")
    for role in ("budget", "least_cost"):
        draft.notes += [
            f"{quote(head)} read as each agent's {role}" for head in job.roles.get(role, ())
        ]


def _for_all(job: Job) -> tuple[float | None, float] | None:
    if (given := job.options.budget) is None:
        return None
    place = Place("--budget", option="budget")
    text = "..".join(map(str, given)) if isinstance(given, list | tuple) else as_cell(given, place)
    return _spans([Entry("", text, place, ",")], job)[0]


def _spans(entries: list[Entry], job: Job) -> list[tuple[float | None, float]]:
    """`12` or `6..12` as the least, if one is stated, and the most."""
    parts = [
        [entry._replace(cell=part) for part in _RANGE.split(entry.cell, maxsplit=1)]
        if isinstance(entry.cell, str)
        else [entry]
        for entry in entries
    ]
    amounts = iter(_amounts([part for ends in parts for part in ends], job, "a budget"))
    spans = []
    for entry, ends in zip(entries, parts, strict=True):
        *least, most = (next(amounts) for _ in ends)
        if any(end.cell == "" for end in ends) or (least and least[0] > most):
            what = f"a budget is a number or a range, as 12 or 6..12, not {quote(entry.text)}"
            raise fault(entry.place, what)
        spans.append((least[0] if least else None, most))
    return spans


def _amounts(entries: list[Entry], job: Job, what: str) -> list[float]:
    bare = [
        e._replace(cell=_UNIT.sub("", e.cell)) if isinstance(e.cell, str) else e for e in entries
    ]
    amounts = numbers_in(bare, job.options.decimal, what)
    for entry, amount in zip(entries, amounts, strict=True):
        if amount < 0:
            raise fault(entry.place, f"{what} must be 0 or more, not {amount:g}")
    return amounts


def _check_costs(job: Job) -> None:
    """Under a budget, a good whose cost was forgotten would be free."""
    terms = job.draft.terms
    for good in terms:
        good.cost = good.cost if good.stock else good.cost or 0.0
    lacking = [name for name, good in job.draft.goods.items() if terms[good].cost is None]
    if not lacking:
        return
    if not job.roles.get("cost") and not any(good.cost for good in terms):
        heads = [
            head
            for head in job.headings("good")
            if all(any(map(str.isdecimal, entry.text)) for entry in job.column("good", head))
        ]
        role = typed(f"{heads[0]}=cost") if len(heads) == 1 else "NAME=cost"
        remedy = f"name the goods' column of costs with --role {role}"
        raise option_fault("budget", "there are budgets, but the goods have no costs", remedy)
    if job.roles.get("cost"):
        name, head = lacking[0], job.roles["cost"][0]
        place = job.place("good", name, head)
        raise fault(place, "its cost is missing, and budgets apply; write 0 if it is free")
