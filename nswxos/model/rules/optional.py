"""`optional`: a good is given out at least its `least` times, or not at all."""

from collections.abc import Iterator
from typing import Any

from nswxos.model.constraints import NO_MOST, Constraint, present, same
from nswxos.model.draft import Draft
from nswxos.model.problem import Problem
from nswxos.model.rules.rule import Document, Rule, TableRow, goods_with, places
from nswxos.support import checks
from nswxos.support.errors import quote


class OptionalGoods(Rule):
    name = "optional"
    good_keys = ("optional",)

    def read(self, document: Document, draft: Draft) -> None:
        for good, raw, place in goods_with("optional", document):
            draft.terms[good].optional = checks.flag(raw, place, "optional")

    def write(self, p: Problem, document: dict[str, Any]) -> None:
        for good in p.rules.optional.nonzero()[0]:
            document["goods"][p.goods[good]]["optional"] = True

    def constraints(self, p: Problem) -> Iterator[Constraint]:
        """A least of 1 or none is no demand."""
        goods, row = places((p.rules.optional & (p.rules.good_least > 1)).nonzero()[0], p.m)
        if len(goods):
            yield Constraint(
                self.name,
                self.name,
                lambda pairs: present(row[pairs.good]),
                p.rules.good_least[goods].astype(float),
                same(len(goods), NO_MOST),
                lambda row: f"good {quote(p.goods[goods[row]])}",
                good=goods,
                measure="copies",
                if_open=goods,
                unit=("copy", "copies"),
                by_class=True,
            )

    def table_rows(self, p: Problem) -> list[TableRow]:
        """They stand among the rows of `least`."""
        return []
