"""The stored forms of an instance and of a stage's details, and the hashes.

docs/database.md fixes them. An instance with no rules has the same bytes in every release.
"""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.reading import Reading
from nswxos.model.rules import Quota, Rules
from nswxos.model.state import Output
from nswxos.model.valuations.protocol import load_plugin
from nswxos.support.arrays import Ragged, ints
from nswxos.support.errors import InputError, quote

T = TypeVar("T")
_PLAIN = {name: name for name in ("copies", "weights", "limits", "first_clause")} | {
    "entry_values": "stated_values"
}
"""Each stored name, and the field that it holds."""
_RAGGED = ("entries", "forbidden", "clash_groups")
_AMOUNTS, _LEASTS = ("each", "parts"), ("agent_least", "good_least", "optional")
_NUMBERS = {"costs": 0.0, "budgets": np.inf, "priorities": np.inf}
_AIMS = ("first", "lottery")
"""Each of these is stored only where it differs from its default."""


def canonical(data: Any) -> str:
    """A dataclass is stored as its fields."""
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False, default=vars)


def restored(kind: type[T], text: str) -> T:
    """A dataclass from its stored text. Raises ValueError if that has another shape."""
    return _adapter(kind).validate_python(json.loads(text))  # type: ignore[arg-type]


@cache
def _adapter(kind: type) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def sha256(data: bytes | str) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()


def output_hash(input_hash: str, output: Output, details: str) -> str:
    """`details` is the stored text of the output's details."""
    return sha256("\n".join((input_hash, canonical(output.held), canonical(output.pools), details)))


def seal(row: Mapping[str, Any], previous: str = "") -> str:
    """A hash of all of a row, times included. Empty columns are left out, so more can be added."""
    filled = {name: value for name, value in row.items() if name != "seal" and value is not None}
    return sha256(previous + json.dumps(filled, sort_keys=True, default=repr))


def encode_reading(reading: Reading) -> str | None:
    return None if reading == Reading() else json.dumps(reading, default=vars)


def _arrays(instance: Instance) -> dict[str, Any]:
    arrays = {stored: getattr(instance, name) for stored, name in _PLAIN.items()}
    ragged, rules = {name: getattr(instance, name) for name in _RAGGED}, instance.rules
    if rules:
        ragged |= {"required": rules.required} | (
            {} if rules.previous is None else {"previous": rules.previous}
        )
    for name, rows in ragged.items():
        arrays |= {f"{name}.start": rows.start, f"{name}.items": rows.items}
    if instance.has_amounts or (instance.parts > 1).any():
        arrays |= {name: getattr(instance, name) for name in _AMOUNTS}
    arrays |= {
        name: getattr(instance, name)
        for name, default in _NUMBERS.items()
        if (getattr(instance, name) != default).any()
    }
    return arrays | {name: getattr(rules, name) for name in _LEASTS if rules}


def encode_instance(instance: Instance) -> bytes:
    """A line of JSON, then the little-endian arrays that it lists."""
    arrays = _arrays(instance)
    types = {name: "<f8" if array.dtype.kind == "f" else "<i4" for name, array in arrays.items()}
    for agent, plugin in instance.plugins.items():
        if plugin.kind is None:
            raise InputError(
                f"agent {quote(instance.agents[agent])}: a Python object cannot be stored; "
                "register it as a kind in nswxos.valuations, or solve without a database"
            )
    header: dict[str, Any] = {
        "agents": instance.agents,
        "goods": instance.goods,
        "plugins": [[agent, p.kind, p.params] for agent, p in sorted(instance.plugins.items())],
        "arrays": [[name, types[name], len(array)] for name, array in arrays.items()],
    }
    if instance.rules:
        quotas = [
            {
                k: v.tolist() if isinstance(v, np.ndarray) else v
                for k, v in vars(q).items()
                if v is not False
            }
            for q in instance.rules.quotas
        ]
        header |= {"quotas": quotas, "changes": instance.rules.changes}
        header |= {"rules": instance.rules.more} if instance.rules.more else {}
    header |= {name: value for name in _AIMS if (value := getattr(instance, name))}
    try:  # the keys stay in order, as a plugin may depend on it
        text = json.dumps(header, separators=(",", ":"), allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"a valuation's params must be plain JSON data: {error}") from None
    parts = (array.astype(types[name]).tobytes() for name, array in arrays.items())
    return b"".join((text.encode(), b"\n", *parts))


def decode_instance(body: bytes) -> Instance:
    at = body.index(b"\n") + 1
    header = json.loads(body[:at])
    arrays: dict[str, Any] = {}
    for name, dtype, size in header["arrays"]:
        stored = np.frombuffer(body, dtype, size, at)
        arrays[name] = stored.astype(np.float64 if stored.dtype.kind == "f" else np.int64)
        at += stored.nbytes
    for name in [name.removesuffix(".start") for name in arrays if name.endswith(".start")]:
        arrays[name] = Ragged(arrays[f"{name}.start"], arrays[f"{name}.items"])
    names = tuple(header["agents"]), tuple(header["goods"])
    fields: dict[str, Any] = {name: arrays[stored] for stored, name in _PLAIN.items()}
    fields |= {name: arrays[name] for name in _RAGGED}
    fields |= {name: arrays.get(name, np.ones(len(names[1]), np.int64)) for name in _AMOUNTS}
    for name, default in _NUMBERS.items():
        fields[name] = arrays.get(name, np.full(len(names[name == "costs"]), default))
    fields |= {name: header[name] for name in _AIMS if name in header}
    plugins = {
        agent: load_plugin(kind, params, f"agent {quote(header['agents'][agent])}")
        for agent, kind, params in header["plugins"]
    }
    rules = _rules(header, arrays) if "quotas" in header else Rules.none(*map(len, names))
    return Instance(*names, **fields, rules=rules, plugins=plugins)


def _rules(header: dict[str, Any], arrays: dict[str, Any]) -> Rules:
    for quota in header["quotas"]:
        quota |= {
            side: ints(quota[side]) for side in ("agents", "goods") if quota[side] is not None
        }
    fields = {name: arrays[name] for name in (*_LEASTS, "required")} | {
        "optional": arrays["optional"] > 0
    }
    quotas = tuple(Quota(**quota) for quota in header["quotas"])
    return Rules(
        **fields,
        quotas=quotas,
        previous=arrays.get("previous"),
        changes=header["changes"],
        more=header.get("rules", {}),
    )
