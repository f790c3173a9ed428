"""`openings`: a range for the number of some goods that are open, which means held by anyone."""

from collections.abc import Iterator
from typing import Any

from nswxos.model.constraints import NO_MOST, Constraint, present, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, members, named, places, span
from nswxos.model.rules.stated import Opening
from nswxos.support import checks
from nswxos.support.errors import InputError, quote

_KEYS = ("goods", "least", "most", "name")
_NAMED_GOODS = 3


class Openings(Rule):
    name = "openings"
    top_keys = ("openings",)

    def read(self, document: Document, draft: Draft) -> None:
        for number, raw in enumerate(checks.as_list(document.get(self.name, []), self.name), 1):
            place = f"opening {number}"
            body = checks.as_mapping(raw, place, _KEYS)
            if "goods" not in body:
                raise InputError(f"{place}: the key 'goods' is missing")
            goods = members(body["goods"], "good", draft.goods, place)
            name = checks.name(body["name"], place) if body.get("name") else ""
            draft.openings.append(Opening(goods, *span(body, place), name))

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        document[self.name] = [
            {"goods": named(p.goods, rule.goods)}
            | ({"least": rule.least} if rule.least or rule.most is None else {})
            | ({} if rule.most is None else {"most": rule.most})
            | ({"name": rule.name} if rule.name else {})
            for rule in p.rules.openings
        ]

    def constraints(self, p: Problem) -> list[Constraint]:
        return [_row(p, number, rule) for number, rule in enumerate(p.rules.openings, 1)]

    def table_rows(self, p: Problem) -> Iterator[TableRow]:
        for number, rule in enumerate(p.rules.openings, 1):
            for good in rule.goods.tolist():
                yield f"opening {number}", None, good, rule.least, rule.most


def _row(p: Problem, number: int, rule: Opening) -> Constraint:
    row = places(rule.goods, p.m)[1].clip(max=0)
    some = ", ".join(map(quote, named(p.goods, rule.goods[:_NAMED_GOODS])))
    about = rule.name or some + ", ..." * (len(rule.goods) > _NAMED_GOODS)
    return Constraint(
        f"opening {number}",
        Openings.name,
        lambda pairs: present(row[pairs.good]),
        same(1, rule.least),
        same(1, NO_MOST if rule.most is None else rule.most),
        lambda _: f"opening {number} ({about})",
        measure="open goods",
        missed_in="shortfall",
        unit=("good that runs", "goods that run"),
        good_class=row + 1,
        by_class=True,
    )
