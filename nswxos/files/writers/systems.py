"""The assignment files that conference systems import. Names stand exactly as they were read."""

import csv
import io
from collections.abc import Mapping, Sequence

from nswxos.files.cells import headings
from nswxos.files.formats import cmt, hotcrp
from nswxos.files.options import OutFormat
from nswxos.model.instance import Instance
from nswxos.model.to_document import plain_number

SUFFIXES: dict[OutFormat, str] = {
    "hotcrp": ".csv",
    "easychair": ".csv",
    "cmt": ".xml",
    "openreview": ".csv",
}


def _papers_are_agents(instance: Instance) -> bool:
    """By the names, else by the headings, else by whether the input was transposed."""
    people = [
        all("@" in name or name[0] == "~" for name in side)
        for side in (instance.agents, instance.goods)
    ]
    if people[0] != people[1]:
        return people[1]
    for column in instance.reading.columns:
        side = headings.side(column.heading)
        names_a_side = column.role in ("agent", "good") and side in ("agent", "good")
        if names_a_side and column.heading not in (*instance.agents, *instance.goods):
            return side != column.role
    return instance.reading.papers_are_agents


def _emails(names: Sequence[str], attributes: Mapping[str, list[str]]) -> Sequence[str]:
    found = (cells for head, cells in attributes.items() if headings.role(head) == "email")
    return [
        name if "@" in name else email or name
        for name, email in zip(names, next(found, names), strict=True)
    ]


def import_file(
    instance: Instance, allocation: Mapping[str, Sequence[str]], kind: OutFormat
) -> bytes:
    turned, reading = _papers_are_agents(instance), instance.reading
    papers, people = (
        (instance.agents, instance.goods) if turned else (instance.goods, instance.agents)
    )
    if kind in ("hotcrp", "cmt"):
        people = tuple(
            _emails(people, reading.good_attributes if turned else reading.agent_attributes)
        )
    held = [
        (i, instance.good_index[good])
        for i, name in enumerate(instance.agents)
        for good in allocation[name]
    ]
    held.sort(key=lambda pair: pair if turned else pair[::-1])
    pairs = [(people[g], papers[i]) if turned else (people[i], papers[g]) for i, g in held]
    if kind == "cmt":
        return cmt.assignments_xml(pairs)
    rows: Sequence[Sequence[object]] = hotcrp.assignment_rows(pairs) if kind == "hotcrp" else pairs
    if kind == "openreview":
        scores = (plain_number(instance.oracles[i].value([g])) for i, g in held)
        rows = [
            (paper, person, score) for (person, paper), score in zip(pairs, scores, strict=True)
        ]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue().encode()
