"""The stored form of an instance, and the hashes. docs/database.md fixes both."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from nswxos.model.instance import Instance
from nswxos.model.state import Output
from nswxos.model.valuations.protocol import load_plugin
from nswxos.support.arrays import Ragged
from nswxos.support.errors import InputError, quote

_PLAIN = ("copies", "weights", "limits", "first_clause", "entry_values")
_RAGGED = ("entries", "forbidden", "clash_groups")


def canonical(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False)


def sha256(data: bytes | str) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()


def output_hash(input_hash: str, output: Output, details: str) -> str:
    """`details` is the stored text of the output's details."""
    return sha256("\n".join((input_hash, canonical(output.held), canonical(output.pools), details)))


def seal(row: Mapping[str, Any], previous: str = "") -> str:
    """A hash of all of a row, times included. Empty columns are left out, so more can be added."""
    filled = {name: value for name, value in row.items() if name != "seal" and value is not None}
    return sha256(previous + json.dumps(filled, sort_keys=True, default=repr))


def encode_instance(instance: Instance) -> bytes:
    """A line of JSON, then the little-endian arrays that it lists."""
    arrays = {name: getattr(instance, name) for name in _PLAIN}
    for name in _RAGGED:
        rows = getattr(instance, name)
        arrays |= {f"{name}.start": rows.start, f"{name}.items": rows.items}
    types = {name: "<f8" if array.dtype.kind == "f" else "<i4" for name, array in arrays.items()}
    for agent, plugin in instance.plugins.items():
        if plugin.kind is None:
            raise InputError(
                f"agent {quote(instance.agents[agent])}: a Python object cannot be stored; "
                "register it as a kind in nswxos.valuations, or solve without a database"
            )
    header = {
        "agents": instance.agents,
        "goods": instance.goods,
        "plugins": [[agent, p.kind, p.params] for agent, p in sorted(instance.plugins.items())],
        "arrays": [[name, types[name], len(array)] for name, array in arrays.items()],
    }
    try:  # the keys stay in order, as a plugin may depend on it
        text = json.dumps(header, separators=(",", ":"), allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"a valuation's params must be plain JSON data: {error}") from None
    parts = (array.astype(types[name]).tobytes() for name, array in arrays.items())
    return b"".join((text.encode(), b"\n", *parts))


def decode_instance(body: bytes, notes: tuple[str, ...]) -> Instance:
    at = body.index(b"\n") + 1
    header = json.loads(body[:at])
    arrays: dict[str, Any] = {}
    for name, dtype, size in header["arrays"]:
        stored = np.frombuffer(body, dtype, size, at)
        arrays[name] = stored.astype(np.float64 if stored.dtype.kind == "f" else np.int64)
        at += stored.nbytes
    fields: dict[str, Any] = {name: arrays[name] for name in _PLAIN}
    fields |= {name: Ragged(arrays[f"{name}.start"], arrays[f"{name}.items"]) for name in _RAGGED}
    plugins = {
        agent: load_plugin(kind, params, f"agent {quote(header['agents'][agent])}")
        for agent, kind, params in header["plugins"]
    }
    names = tuple(header["agents"]), tuple(header["goods"])
    return Instance(*names, **fields, plugins=plugins, notes=notes)
