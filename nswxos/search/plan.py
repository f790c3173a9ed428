"""The table of methods, in the order in which they run. The search ends when the gap closes.

Each method's own file says how it works. Here each says which kinds of constraint it keeps, which
shapes it accepts, and which it suits. A method that suits a shape but cannot keep one of its rules
works on the problem without that rule: see `subproblems`. So a kind of rule that is named nowhere
here goes to the integer program, and no other method can prove anything false about it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module

from nswxos.search.incumbent import Incumbent
from nswxos.search.method import Method, Step
from nswxos.search.params import SCHEDULE
from nswxos.search.request import Request
from nswxos.search.shape import LIGHT, NETWORK, PRICED_PAIRS, Shape

NONE = frozenset[str]()
_LISTED = PRICED_PAIRS | {"optional", "previous", "budget"}
_SWAPPED = PRICED_PAIRS | {"previous", "budget", "least_cost", "only_wanted"}


@dataclass(frozen=True)
class _Later:
    """A method is imported when it first runs, so that a small job never loads the compiler."""

    where: str

    def __call__(self, best: Incumbent, request: Request) -> Iterable[Step]:
        module, name = self.where.split(":")
        return getattr(import_module(f"nswxos.search.methods.{module}"), name)(best, request)


def _anneals(s: Shape) -> bool:
    easier = s.small or s.single or s.by_flow or s.tangled or (s.counted and bool(s.kinds))
    easier |= s.additive and s.short and "budget" in s.kinds
    return not easier and (s.kinds <= LIGHT or not s.additive)


def _on_kernels(s: Shape) -> bool:
    return s.plain_aims and not s.plugins and not s.amounts


def _rematches(s: Shape) -> bool:
    """With one clause each, few agents or other rules are better left to the integer program."""
    if not (s.smooth and s.kinds):
        return False
    if s.additive:
        return s.everyone and s.kinds <= PRICED_PAIRS and s.agents > SCHEDULE.few_agents
    return s.kinds <= _SWAPPED and not (s.small or s.counted)


def _wants_rematches(best: Incumbent, s: Shape, request: Request) -> bool:
    wide = s.additive and best.gap > SCHEDULE.light_gap / request.effort
    return not best.enough and (wide or not best.settled or not s.kinds <= LIGHT)


def _breaks_rules(best: Incumbent, *_: object) -> bool:
    return best.refused is not None


def _wants_proof(best: Incumbent, s: Shape, request: Request) -> bool:
    """The integer program is the last resort, and the only method that settles every aim."""
    if request.exact or not (best.settled or (best.enough and not s.additive)):
        return True
    if best.enough or s.counted or s.tangled:
        return False
    if not s.additive:
        heavy = s.small or not s.kinds <= LIGHT
        return not _on_kernels(s) or (heavy and s.entries <= SCHEDULE.clause_entries)
    if _anneals(s) and _on_kernels(s) and not s.priced_first:
        return bool(s.kinds) and best.gap > SCHEDULE.light_gap / request.effort
    return True


def _annealing(name: str, where: str, suits: Callable[[Shape], bool] = lambda _: True) -> Method:
    return Method(
        name,
        _Later(where),
        frozenset({"required", "budget"}),
        lambda s: _anneals(s) and suits(s),
        _on_kernels,
        if_scarce=frozenset({"budget"}),
    )


_REPAIR = Method(
    "repair",
    _Later("repair:steps"),
    keeps=None,
    suits=lambda s: bool(s.kinds) and not s.counted,
    accepts=lambda s: not s.plugins,
    needed=_breaks_rules,
)

METHODS = (
    Method(
        "turns",
        _Later("turns:steps"),
        keeps=NONE,
        suits=lambda s: not s.repairs,
        accepts=lambda s: s.single and s.one_by_one,
    ),
    Method(
        "assignment",
        _Later("assignment:steps"),
        keeps=NONE,
        suits=lambda s: (
            s.kinds <= {"agent least", "only_wanted"} or (s.all_scarce and not s.repairs)
        ),
        accepts=lambda s: s.plain_aims and (s.single or s.all_scarce),
    ),
    Method(
        "annealing on oracles",
        _Later("anneal.on_oracles:steps"),
        keeps=NONE,
        suits=lambda s: s.plugins,
        accepts=lambda s: s.plain_aims and not s.amounts,
    ),
    Method(
        "table of bundles",
        _Later("enumeration.bundle_tables:steps"),
        keeps=NONE,
        suits=lambda s: not s.kinds,
        accepts=lambda s: s.small and s.plain_aims and not s.amounts,
    ),
    Method(
        "flow",
        _Later("flow.tangent:steps"),
        keeps=NETWORK,
        suits=lambda s: s.by_flow,
        accepts=lambda s: _on_kernels(s) and s.additive and not s.clashes,
    ),
    Method(
        "repair",
        _Later("repair:steps"),
        keeps=None,
        suits=lambda s: bool(s.kinds) and (s.by_flow or s.one_by_one or s.kinds <= LIGHT),
        accepts=lambda s: not s.plugins,
        needed=_breaks_rules,
    ),
    Method(
        "rematching",
        _Later("flow.rounds:after_flow"),
        keeps=PRICED_PAIRS,
        suits=lambda s: s.by_flow and not s.single and s.kinds <= PRICED_PAIRS,
        accepts=lambda s: _on_kernels(s) and s.additive,
    ),
    Method(
        "integer program",
        _Later("program.in_turn:steps"),
        keeps=None,
        suits=lambda s: (s.counted or s.tangled) and not s.by_flow,
        accepts=lambda s: not s.plugins,
    ),
    Method(
        "pricing by exact demands",
        _Later("bundles.tangled:steps"),
        keeps=NONE,
        suits=lambda s: s.tangled and s.exact_demands and s.kinds <= LIGHT,
        accepts=lambda s: _on_kernels(s) and s.additive,
    ),
    _annealing("first prices", "anneal.rounds:opening"),
    _REPAIR,
    _annealing("clause sampling", "clauses.choice:steps", lambda s: not s.additive),
    _annealing("clause branching", "clauses.branching:steps", lambda s: s.few_choosers),
    _annealing("annealing", "anneal.rounds:steps"),
    _REPAIR,
    Method(
        "listed bundles",
        _Later("bundles.generation:steps"),
        keeps=_LISTED,
        suits=lambda s: (
            s.short
            and (s.priced_first or not s.tied)
            and not (s.single or s.tangled or (s.by_flow and s.huge))
            and s.kinds <= _LISTED
        ),
        accepts=lambda s: _on_kernels(s) and s.additive and s.everyone and not s.fewest_changes,
        needed=lambda best, *_: not best.enough,
    ),
    Method(
        "rematching",
        _Later("flow.rounds:at_multipliers"),
        keeps=_SWAPPED,
        suits=_rematches,
        accepts=_on_kernels,
        needed=_wants_rematches,
    ),
    Method(
        "integer program",
        _Later("program.in_turn:closing_steps"),
        keeps=None,
        suits=lambda _: True,
        accepts=lambda s: not s.plugins,
        needed=_wants_proof,
    ),
)
