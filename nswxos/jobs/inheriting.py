"""Rules that an earlier instance had and a new one lacks.

Options are stored with a run, but a rule may also have stood in the input itself, as a row of
capacities does, and runs of older releases stored no options at all. So the two instances are
compared, in the shape of the instance file, where a key is left out while it is at its default.
A key that the earlier one uses and the new one never does is a lost kind of rule.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from nswxos.files.carrying import carry_reading
from nswxos.model.document import VALUATION_KEYS, draft_document
from nswxos.model.instance import Instance
from nswxos.model.reading import CAPACITIES

Terms = dict[str, Any]
"""Part of an instance file. `all agents` and `all goods` hold the terms that every one has."""

_SIDES = ("agents", "goods")
_NO_RULES = (*VALUATION_KEYS, "params", "previous", "changes")
_OPTIONS = {"copies": ("per_good",), "lottery": ("priority",), "quotas": ("apart",)}
"""The options that state a key, besides the option of the same name."""
_WORDS = {
    ("goods", "copies"): "places",
    ("goods", "least"): "minimum sizes",
    ("goods", "optional"): "closing of what is too small",
    ("goods", "each"): "several copies for one person",
    ("goods", "cost"): "costs",
    ("agents", "limit"): "the most that each may get",
    ("agents", "least"): "the least that each must get",
    ("agents", "weight"): "weights",
    ("agents", "forbidden"): "forbidden pairs",
    ("agents", "required"): "fixed pairs",
    ("agents", "budget"): "budgets",
    ("agents", "least_cost"): "least costs",
    ("", "together"): "partners",
    ("", "openings"): "rooms and sessions",
    ("", "only_wanted"): "giving only what was asked for",
    ("", "first"): "the first aim",
}


def _terms(instance: Instance) -> Terms:
    document = instance.to_dict()
    for name, body in document["goods"].items():
        body = body if isinstance(body, dict) else {"copies": body}
        document["goods"][name] = {k: v for k, v in body.items() if (k, v) != ("copies", 1)}
    return document


def _keys(rows: Mapping[str, Mapping[str, Any]]) -> set[str]:
    return {key for body in rows.values() for key in body}


def lost_rules(earlier: Instance, new: Instance, overridden: Collection[str] = ()) -> Terms:
    """What `new` would need to have every kind of rule of `earlier`. Empty if it has them all.

    A kind is not lost if one of the options in `overridden` states it, or if it was only about
    agents and goods that are gone.
    """

    def counts(key: str) -> bool:
        return key not in _NO_RULES and not {key, *_OPTIONS.get(key, ())} & set(overridden)

    before, after = _terms(earlier), _terms(new)
    lost: Terms = {key: before[key] for key in before if key not in after and counts(key)}
    for side in _SIDES:
        keys = set(filter(counts, _keys(before[side]) - _keys(after[side])))
        rows = {n: {k: v for k, v in body.items() if k in keys} for n, body in before[side].items()}
        lost[side] = {name: body for name, body in rows.items() if body}
        lost[f"all {side}"] = _common(list(rows.values()))
    return _among(lost, after)


def both(first: Terms, second: Terms) -> Terms:
    """Two sets of terms that have no kind of rule in common."""
    merged = first | second
    for key in first.keys() & second.keys():
        merged[key] = both(first[key], second[key]) if isinstance(first[key], dict) else second[key]
    return merged


def _common(bodies: list[dict[str, Any]]) -> dict[str, Any]:
    """The numbers that several rows all have, which a newcomer then gets too."""
    first = bodies[0] if len(bodies) > 1 else {}
    return {
        key: value
        for key, value in first.items()
        if not isinstance(value, list) and all(body.get(key) == value for body in bodies)
    }


def _among(terms: Terms, document: Terms) -> Terms:
    """The terms, less every name that the document lacks and whatever that leaves empty."""
    agents, goods = (document[side] for side in _SIDES)

    def known(names: Any, side: Collection[str]) -> Any:
        return [name for name in names if name in side] if isinstance(names, list) else names

    left = dict(terms)
    for side in _SIDES:
        rows = {
            name: {k: kept for k, v in body.items() if (kept := known(v, goods)) != []}
            for name, body in terms.get(side, {}).items()
            if name in document[side]
        }
        left[side] = {name: body for name, body in rows.items() if body}
    for key, members in (("clashes", goods), ("together", agents)):
        groups = (known(group, members) for group in terms.get(key, ()))
        left[key] = [group for group in groups if len(group) > 1]
    for key in ("quotas", "openings"):
        counted = [
            rule | {side: known(rule[side], document[side]) for side in _SIDES if side in rule}
            for rule in terms.get(key, ())
        ]
        left[key] = [rule for rule in counted if all(rule.get(side) != [] for side in _SIDES)]
    return {key: value for key, value in left.items() if value}


def with_inherited(instance: Instance, terms: Terms) -> Instance:
    """What the instance states itself stands."""
    document = _terms(instance)
    terms = _among(terms, document)
    for side in _SIDES:
        common, rows = terms.pop(f"all {side}", {}), terms.pop(side, {})
        for name, body in document[side].items():
            merged = common | rows.get(name, {}) | body
            merged.pop("copies" if "parts" in merged else "", None)
            document[side][name] = merged
    draft = draft_document(terms | document)
    carry_reading(without_capacity_doubt(instance), draft)
    return replace(Instance.of(draft.build()), notes=instance.notes)


def without_capacity_doubt(instance: Instance) -> Instance:
    """For an instance that is about to be read again, with more rules: the check is made anew."""
    doubts = tuple(doubt for doubt in instance.reading.doubts if doubt.kind != CAPACITIES)
    return replace(instance, reading=replace(instance.reading, doubts=doubts))


def kinds_in_words(terms: Terms) -> list[str]:
    kinds = [("", key) for key in terms if key.removeprefix("all ") not in _SIDES]
    for side in _SIDES:
        keys = _keys(terms.get(side, {})) | set(terms.get(f"all {side}", ()))
        kinds += [(side, key) for key in sorted(keys)]
    return [_WORDS.get(kind, kind[1]) for kind in kinds]


def kinds_of_rule(instance: Instance) -> list[str]:
    """The kinds of rule that an instance has, in words."""
    document = _terms(instance)
    for side in _SIDES:
        bodies = document[side].items()
        document[side] = {n: {k: v for k, v in b.items() if k not in _NO_RULES} for n, b in bodies}
    return kinds_in_words({key: value for key, value in document.items() if key not in _NO_RULES})
