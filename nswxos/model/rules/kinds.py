"""Every kind of rule. A new one goes at the end, as stored runs keep their rows in this order."""

from nswxos.model.problem import Problem
from nswxos.model.rules.least import Least
from nswxos.model.rules.least_cost import LeastCost
from nswxos.model.rules.only_wanted import OnlyWanted
from nswxos.model.rules.openings import Openings
from nswxos.model.rules.optional import OptionalGoods
from nswxos.model.rules.quotas import Quotas
from nswxos.model.rules.repair import Repair
from nswxos.model.rules.required import Required
from nswxos.model.rules.rule import Rule
from nswxos.model.rules.together import Together
from nswxos.support.errors import InputError, quote

KINDS: list[Rule] = [
    Least(),
    OptionalGoods(),
    Required(),
    Repair(),
    Quotas(),
    LeastCost(),
    Together(),
    Openings(),
    OnlyWanted(),
]


def kinds_in(p: Problem) -> list[Rule]:
    used = set(p.rules.names())
    for name in used - {kind.name for kind in KINDS}:
        raise InputError(f"this version of nswxos does not know the rule {quote(name)}; upgrade it")
    return [kind for kind in KINDS if kind.name in used]
