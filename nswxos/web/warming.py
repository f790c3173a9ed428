"""Loading the solver before anyone waits for it."""

from nswxos.model.instance import Instance
from nswxos.pipeline.api import solve_in_memory
from nswxos.pipeline.options import Options
from nswxos.web.solving import briefly

_PEOPLE, _CLUBS = 12, 4


def warm_solver() -> None:
    """Solve a tiny job of one place each, afresh and as a repair, which imports what they use."""
    wishes = {
        f"p{i}": {"values": {f"c{(i * k) % _CLUBS}": k for k in (1, 2, 3)}, "limit": 1}
        for i in range(_PEOPLE)
    }
    job = {"goods": {f"c{g}": _PEOPLE // _CLUBS for g in range(_CLUBS)}, "agents": wishes}
    with briefly(Options()) as options:
        told = solve_in_memory(Instance.from_dict(job), options).allocation
        wishes["p0"]["required"] = ["c1"]
        solve_in_memory(Instance.from_dict(job | {"previous": told}), options)
