"""Spliddit's .instance files: `n m`, a row of values for each agent, and a row of quantities."""

import io
import re
from functools import partial

import numpy as np

from nswxos.files.formats.arrays import check_shape
from nswxos.files.options import ReadOptions
from nswxos.model.draft import Draft
from nswxos.support import checks
from nswxos.support.errors import InputError, quote

_SPLIDDIT = re.compile(r"\s*([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*[\r\n]")


def looks_like_spliddit(text: str) -> bool:
    """By its first line alone, unless a tab there makes it a row of a table too."""
    match = _SPLIDDIT.match(text)
    if not match or len(text) > 2**26:
        return False
    n, m = int(match[1]), int(match[2])
    words = text.split()
    whole = len(words) == 2 + (n + 1) * m and set(words[-m:]) == {"1"}
    return whole or "\t" not in match[0].strip()


def read_spliddit(text: str, options: ReadOptions) -> Draft:
    match = _SPLIDDIT.match(text)
    if not match:
        raise InputError("line 1: a Spliddit instance starts with the numbers of agents and goods")
    n, m = int(match[1]), int(match[2])
    check_shape((n, m), np.dtype(float), False)
    draft, goods = Draft(options.clip), np.arange(m)
    draft.notes.append("Spliddit instance")
    for good in goods:
        draft.add_good(f"good {good + 1}", "line 1")
    lines = ((k, line) for k, line in enumerate(io.StringIO(text, None), 1) if line.strip())
    next(lines)
    for row in range(n + 1):
        number, line = next(lines, (0, ""))
        cells, place = line.split(None, m), partial(_place, number)
        if len(cells) != m:
            where = f"line {number}: ragged row" if number else f"only {row} of {n + 1} rows"
            raise InputError(f"{where}; each has {m} numbers, and the file may be cut off")
        for j, cell in enumerate(cells):
            if not re.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?", cell):
                raise InputError(f"{place(j)}: {quote(cell)} is not a number")
        values = np.array(cells, float)
        if row < n:
            agent = draft.add_agent(f"agent {row + 1}", place(0))
            draft.add_clause(agent, goods, values, place)
        else:
            for j, terms in enumerate(draft.terms):
                if (quantity := checks.copies(values[j], place(j))) > 1:
                    terms.copies = terms.each = quantity
    if extra := next(lines, None):
        raise InputError(f"line {extra[0]}: more rows than line 1 announces")
    return draft


def _place(line: int, j: int) -> str:
    return f"line {line}, column {j + 1}"
