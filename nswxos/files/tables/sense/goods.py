"""In a table of choices the goods are whatever people typed. Do they look like goods?"""

from collections import Counter
from collections.abc import Iterator

from nswxos.files.cells import headings
from nswxos.files.doubts import doubt
from nswxos.files.names import near_miss
from nswxos.files.tables.profile import kind_of, named_by_row, spelling
from nswxos.files.tables.propose.choice_columns import (
    COUNTED_PERIOD,
    reversed_pairs,
    surely_ordered,
)
from nswxos.files.tables.sense.applied import Applied, role_doubt
from nswxos.model.reading import Answer, Doubt
from nswxos.support.errors import quote

_MANY_GOODS, _UNSHARED = 20, 0.8
"""So many goods, with this many different ones for each wish, are free text or times."""
_MOST_COMPARED = 300


def unlike_goods(read: Applied) -> Iterator[Doubt]:
    """Flags, free text, or the answers to one question that may be about anything."""
    if read.sheet.options.cells or read.said.wishes or not read.wishes:
        return
    names, [first, *more] = sum((p.names for p in read.wishes), Counter[str]()), read.wishes
    flags = all(len(name) > 1 and headings.word_meaning(name) for name in names)
    free = len(names) > max(_MANY_GOODS, _UNSHARED * names.total())
    if (
        flags
        or free
        or not any((more, first.separator, first.place, headings.says("choice", first.heading)))
    ):
        listed = " and ".join(map(quote, list(read.draft.goods)[:2]))
        question = f"Are {listed} among the goods? If not, name the columns that hold the wishes."
        yield doubt("goods", question, Answer("They are", {"cells": "choices"}))


def unsure_order(read: Applied) -> Iterator[Doubt]:
    """Of the goods in a cell that lists several, or of several such columns."""
    if read.sheet.options.cells or not (read.wishes and read.wishes[0].separator):
        return
    first, *more = read.wishes
    column = read.layout.columns[first.j]
    if more and not (first.place or column.name):
        question = f"Do the lists run from the best, under {quote(column.title)}, to the worst?"
        yield doubt("order", question, Answer("They do", {"cells": "choices"}))
    elif not more and reversed_pairs(first) and not surely_ordered(first):
        question = f"Each cell under {quote(column.title)} lists goods. Is the first the best?"
        answers = Answer("Yes", {"cells": "ranks"}), Answer("No", {"cells": "values"})
        yield doubt("order", question, *(answers if column.ordered else answers[::-1]))


def unnamed_periods(read: Applied) -> Iterator[Doubt]:
    """Several lists of choices, whose headings do not say what each is for."""
    periods = {column.period for column in read.layout.columns} - {""}
    if f"{COUNTED_PERIOD} 1" in periods and not read.sheet.options.cells:
        question = (
            f"Each person gives {len(periods)} lists of choices. Is each list for a different "
            "period? If not, say which columns hold the list that counts."
        )
        yield doubt("order", question, Answer("It is", {"cells": "choices"}))


def fillers(read: Applied) -> Iterator[Doubt]:
    for name, role in read.layout.rows.items():
        if role == "skip" and not read.is_said(name) and read.is_chosen(name):
            question = f"People give {quote(name)} for several of their choices. What is it?"
            yield role_doubt("goods", question, name, "skip", "good")


def lone_answers(read: Applied) -> Iterator[Doubt]:
    """Someone's only answer, which no one else gives, may be a way of saying "anything"."""
    rows = [row for row in named_by_row(read.wishes) if row]
    times = Counter(name for row in rows for name in row)
    if 2 * sum(len(row) > 1 for row in rows) > len(rows) and 3 * len(times) <= times.total():
        lone = {row[0] for row in rows if len(row) == 1 == times[row[0]]}
        for name in (g for g in read.draft.goods if spelling(g) in lone and not read.is_said(g)):
            question = f"{quote(name)} is one person's only answer, and no one else's. What is it?"
            yield role_doubt("goods", question, name, "good", "skip")


def spellings(read: Applied) -> Iterator[Doubt]:
    """Two names that no one gives together, of which one may be a slip or a rewording."""
    rows = [set(row) for row in named_by_row(read.wishes)]
    goods = zip(read.draft.goods, read.draft.terms, strict=True)
    typed = {spelling(n): n for n in (terms.attributes.get("activity", g) for g, terms in goods)}
    times = Counter(name for row in rows for name in row & typed.keys() if kind_of(name) == "text")
    for pair in _lookalikes(times):
        other, name = (typed[key] for key in pair)
        if not any(row.issuperset(pair) for row in rows) and not read.is_said(other):
            yield doubt(
                "spelling",
                f"{quote(name)} and {quote(other)} look alike. What are they?",
                Answer("Two goods", {"role": [f"{other}=good"]}),
                Answer("One good", {"same": [f"{other}={name}"]}),
            )


def _lookalikes(times: Counter[str]) -> list[tuple[str, str]]:
    """A name that only adds a remark to another, or a rare one that is nearly a usual one."""
    names = sorted(times, key=lambda name: (-times[name], name))[:_MOST_COMPARED]
    pairs = [(b, a) for a in names for b in names if b.startswith((f"{a} (", f"{a} - "))]
    usual = sum(times[name] > 1 for name in names)
    return [*pairs, *filter(None, [near_miss(names[usual:], names[:usual])])]
