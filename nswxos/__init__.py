"""Fair division of indivisible goods by Nash social welfare, with a proof of how near it is.

The names in `__all__` are the public interface. Everything else may change between releases.
They load on first use, so that `nswxos --help` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from nswxos.audit.verify import verify
    from nswxos.bounds.recheck import recompute_bound
    from nswxos.files.reader import read
    from nswxos.model.instance import Instance
    from nswxos.model.valuations.protocol import Valuation
    from nswxos.pipeline.api import load, resume, solve
    from nswxos.pipeline.comparing import compare
    from nswxos.pipeline.result import Result
    from nswxos.support.errors import InputError, RunError

_HOMES = {
    "InputError": "support.errors",
    "Instance": "model.instance",
    "Result": "pipeline.result",
    "RunError": "support.errors",
    "Valuation": "model.valuations.protocol",
    "compare": "pipeline.comparing",
    "load": "pipeline.api",
    "read": "files.reader",
    "recompute_bound": "bounds.recheck",
    "resume": "pipeline.api",
    "solve": "pipeline.api",
    "verify": "audit.verify",
}

__all__ = [
    "InputError",
    "Instance",
    "Result",
    "RunError",
    "Valuation",
    "compare",
    "load",
    "read",
    "recompute_bound",
    "resume",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nswxos' has no attribute {name!r}")
    return getattr(import_module(f"nswxos.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
