"""Every rule as a sentence with blanks, and the input options that each stands for.

A sentence's words hold `{blank}` for what is picked, and `[agent]`, `[agents]`, `[good]` or
`[goods]` for the job's own nouns. To offer a new rule on the page, add its sentence here.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from nswxos.jobs import checking
from nswxos.model.document import as_mapping
from nswxos.support.errors import InputError, unknown

Rule = dict[str, Any]
Options = dict[str, Any]

BLANKS: dict[str, tuple[str, Callable[[object, str], Any]]] = {
    "agent": ("the name", checking.name),
    "good": ("the name", checking.name),
    "agents": ("a name", checking.names),
    "goods": ("a name", checking.names),
    "some_goods": ("a name", checking.names),
    "group": ("the group", checking.text),
    "column": ("the column", checking.name),
    "end": ("the order", checking.name),
    "periods": ("the list of periods", checking.name),
    "least": ("the least", checking.whole),
    "most": ("the most", checking.whole),
    "number": ("the number", checking.whole),
    "least_cost": ("the least cost", checking.number),
    "budget": ("the most cost", checking.number),
}
"""What each blank is called in a message, and its check."""
_MAY_BE_EMPTY = ("least", "most", "least_cost", "group", "some_goods")
_LEAST_NAMES = {"agents": 2, "goods": 1}


@dataclass(frozen=True)
class Sentence:
    topic: str
    title: str
    words: str
    options: Callable[[Rule], Options]
    """The key `typed` holds rows, which are added to those of other sentences."""
    sole: str = ""
    """A job has at most one sentence with this mark: a new one takes the old one's place."""
    needs_most: bool = False

    @property
    def blanks(self) -> list[str]:
        return re.findall(r"\{(\w+)\}", self.words)


def _rows(sheet: str, row: Any) -> Options:
    return {"typed": {sheet: [row]}}


def _span(rule: Rule) -> str:
    return f"{rule.get('least', 0)}..{rule['most']}"


def _quota(per: str, rule: Rule, **more: Any) -> Options:
    sides = {"agents": rule.get("group"), "goods": rule.get("goods") or rule.get("some_goods")}
    row = {"per": per, **sides, "least": rule.get("least"), "most": rule.get("most"), **more}
    return _rows("quotas", {key: value for key, value in row.items() if value is not None})


_RANGE = "at least {least} and at most {most}"
SENTENCES = {
    "required": Sentence(
        "Individuals", "Fix one [agent]", "{agent} gets {good}.",
        lambda r: _rows("required", [r["agent"], r["good"]]),
    ),
    "forbidden": Sentence(
        "Individuals", "Keep one [agent] out", "{agent} does not get {good}.",
        lambda r: _rows("forbidden", [r["agent"], r["good"]]),
    ),
    "together": Sentence(
        "Individuals", "Keep partners together", "{agents} stay together.",
        lambda r: _rows("together", r["agents"]),
    ),
    "apart": Sentence(
        "Individuals", "Keep [agents] apart", "{agents} are kept apart.",
        lambda r: _rows("apart", r["agents"]),
    ),
    "per_agent": Sentence(
        "Numbers", "How many each [agent] gets", f"Each [agent] gets {_RANGE} of the [goods].",
        lambda r: {"per_agent": _span(r), "limit": None}, "per_agent", needs_most=True,
    ),
    "per_good": Sentence(
        "Numbers", "The same places for every [good]", f"Each [good] takes {_RANGE} [agents].",
        lambda r: {"per_good": _span(r), "copies": None}, "per_good", needs_most=True,
    ),
    "quota_per_good": Sentence(
        "Numbers", "Mix or limit a group",
        f"From {{group}}, {_RANGE} go to each of {{some_goods}}.",
        lambda r: _quota("good", r),
    ),
    "quota_if_open": Sentence(
        "Numbers", "A leader wherever it runs",
        "Each of {some_goods} runs only with at least {least} from {group}.",
        lambda r: _quota("good", r, if_open=True),
    ),
    "quota_per_agent": Sentence(
        "Numbers", "Limit a kind of [good]",
        f"In {{group}}, each [agent] gets {_RANGE} of {{goods}}.",
        lambda r: _quota("agent", r),
    ),
    "quota_in_all": Sentence(
        "Numbers", "Places that [goods] share",
        f"From {{group}}, {_RANGE} in all go to {{goods}}.",
        lambda r: _quota("all", r),
    ),
    "budget": Sentence(
        "Numbers", "A budget of cost or credits",
        "What each [agent] gets costs at least {least_cost} and at most {budget}.",
        lambda r: {"budget": [r.get("least_cost", 0), r["budget"]]}, "budget",
    ),
    "periods": Sentence(
        "Times", "Offer the [goods] in periods", "Every [good] is offered in each of {periods}.",
        lambda r: {"periods": r["periods"]}, "periods",
    ),
    "per_period": Sentence(
        "Times", "How many in each period",
        f"In each period, each [agent] gets {_RANGE} of the [goods].",
        lambda r: {"per_period": _span(r)}, "per_period", needs_most=True,
    ),
    "sessions": Sentence(
        "Times", "How often each [good] runs", f"Each [good] runs in {_RANGE} of the periods.",
        lambda r: {"sessions": _span(r)}, "sessions", needs_most=True,
    ),
    "rooms": Sentence(
        "Times", "The number of rooms", "At most {number} [goods] run in one period.",
        lambda r: {"rooms": r["number"]}, "rooms",
    ),
    "rest": Sentence(
        "Times", "Rest between [goods]", "Everyone has {number} minutes between two [goods].",
        lambda r: {"rest": r["number"]}, "rest",
    ),
    "clash": Sentence(
        "Times", "The [goods] that clash", "No one gets more than one of {goods}.",
        lambda r: _rows("clashes", r["goods"]),
    ),
    "priority": Sentence(
        "Fairness", "Who chooses first", "The [agents] with the {end} {column} choose first.",
        lambda r: {"priority": [r["column"] + ":high" * (r["end"] == "highest")]},
    ),
    "lottery": Sentence(
        "Fairness", "A pure lottery", "The [agents] choose one by one, in the order of the draw.",
        lambda _: {"priority": ["lottery"]}, "aim",
    ),
    "worst": Sentence(
        "Fairness", "The worst off first", "First make the worst off as well off as possible.",
        lambda _: {"first": "worst"}, "aim",
    ),
    "favourites": Sentence(
        "Fairness", "The most first choices", "First give as many as possible their favourite.",
        lambda _: {"first": "favourites"}, "aim",
    ),
    "only_wanted": Sentence(
        "Fairness", "Only what was asked for", "No one gets what they did not ask for.",
        lambda _: {"only_wanted": True}, "only_wanted",
    ),
}  # fmt: skip


def checked(raw: object) -> Rule:
    """A rule as it is stored: its kind, and the blanks that were filled in."""
    given = as_mapping(raw, "a rule")
    if (kind := checking.name(given.get("kind"), "the kind of rule")) not in SENTENCES:
        raise InputError(unknown("kind of rule", kind, SENTENCES))
    sentence, rule = SENTENCES[kind], {"kind": kind}
    for blank in sentence.blanks:
        if blank not in _MAY_BE_EMPTY or given.get(blank) not in (None, "", []):
            what, check = BLANKS[blank]
            rule[blank] = check(given.get(blank), what)
    if _names_too_few(rule):
        raise InputError("this rule needs more names")
    _check_range(sentence, rule)
    return rule


def _names_too_few(rule: Rule) -> bool:
    return any(len(rule[blank]) < least for blank, least in _LEAST_NAMES.items() if blank in rule)


def _check_range(sentence: Sentence, rule: Rule) -> None:
    if sentence.needs_most and not rule.get("most"):
        raise InputError("fill in the most, with 1 or more")
    if "least" in sentence.blanks and "least" not in rule and "most" not in rule:
        raise InputError("fill in a number")
    for low, high in (("least", "most"), ("least_cost", "budget")):
        if low in rule and high in rule and rule[low] > rule[high]:
            raise InputError(f"the least, {rule[low]:,}, is more than the most, {rule[high]:,}")


def with_rule(rules: list[Rule], rule: Rule) -> list[Rule]:
    sole = SENTENCES[rule["kind"]].sole
    return [*(r for r in rules if r != rule and SENTENCES[r["kind"]].sole != (sole or None)), rule]


def among(rule: Rule, agents: Collection[str], goods: Collection[str]) -> Rule | None:
    """The rule less the names that are gone, or None if that leaves it about no one."""
    left = dict(rule)
    known = {"agent": agents, "agents": agents, "good": goods, "goods": goods, "some_goods": goods}
    for blank in known.keys() & rule.keys():
        if isinstance(rule[blank], list):
            left[blank] = [name for name in rule[blank] if name in known[blank]]
        if not left[blank] or (isinstance(left[blank], str) and left[blank] not in known[blank]):
            return None
    return None if _names_too_few(left) else left


def joined(options: Mapping[str, Any], more: Options) -> Options:
    """Input options with one sentence's added. Typed rows and priorities add up."""
    merged = {**options, **more}
    if "typed" in more:
        typed = options.get("typed") or {}
        merged["typed"] = {
            **typed,
            **{sheet: _both(typed.get(sheet), rows) for sheet, rows in more["typed"].items()},
        }
    if "priority" in more:
        before = options.get("priority") or []
        merged["priority"] = [*([before] if isinstance(before, str) else before), *more["priority"]]
    return merged


def _both(first: Any, second: Any) -> Any:
    return [*first, *second] if first else second


def without_overridden(rules: list[Rule], given: Collection[str]) -> list[Rule]:
    """The rules, less those that set one of these input options."""
    return [r for r in rules if not (SENTENCES[r["kind"]].options(r).keys() - {"typed"}) & {*given}]
