"""Tables whose rows list names: goods that clash, or agents who belong together or apart."""

from collections import defaultdict

from nswxos.files.cells.grid import label
from nswxos.files.cells.headings import keyword
from nswxos.files.cells.numbers import Cell
from nswxos.files.names import Names, near_miss
from nswxos.files.rules.marks import is_tick, says_no
from nswxos.files.rules.places import Place
from nswxos.files.rules.sources import Source

NUMBERED = "list number"
"""Under this heading, the first cell of a row says which list the row belongs to."""
_Row = tuple[int, list[tuple[int, Cell]]]


def name_lists(source: Source, names: Names) -> list[tuple[list[str], Place]]:
    """Each list, and where it begins. A file's rows with one label, first or last, are one list."""
    rows = [(n, [(j, c) for j, c in enumerate(cells) if c != ""]) for n, cells in source.rows()]
    if len(rows) > 1 and not source.is_data and (ticked := _ticked_lists(rows, names)):
        return ticked
    end = None
    if rows and not source.is_data:
        numbered, headed = keyword(rows[0][1][0][1]) == NUMBERED, _is_heading(rows[0], names)
        rows = rows[headed:]
        end = 0 if numbered else _label_place(rows, names, headed)
    lists, places = defaultdict[object, list[str]](list), dict[object, Place]()
    for line, cells in rows:
        if end is not None and len(cells) < 2 and not names.exact(names.several(cells[0][1])[0]):
            continue  # a label with no names
        key = line if end is None or len(cells) < 2 else label(cells.pop(end)[1])
        places.setdefault(key, Place(f"row {line}", row=line))
        for j, cell in cells:
            place = Place(f"row {line}, column {j + 1}", row=line)
            lists[key] += [names.find(name, place) for name in names.several(cell)]
    return [(list(dict.fromkeys(listed)), places[key]) for key, listed in lists.items()]


def _ticked_lists(rows: list[_Row], names: Names) -> list[tuple[list[str], Place]]:
    """A timetable: a name in each row, and a column of ticks for each list.

    A column that is headed by a name pairs that name with each one that it ticks.
    """
    (top, heading), *body = rows
    heads, first = dict(heading), body[0][1][0][0]
    marks = [(label(cells[0][1]), j, cell) for _, cells in body for j, cell in cells[1:]]
    if names.exact(label(heads.get(first, ""))) or any(cells[0][0] != first for _, cells in body):
        return []
    if not all(j in heads and (is_tick(cell) or says_no(cell)) for _, j, cell in marks):
        return []
    gaps = any(cells[-1][0] - first >= len(cells) for _, cells in body)
    if not gaps and all(names.exact(label(cell)) for *_, cell in marks):
        return []  # the ticks are names, such as 1
    columns = defaultdict[int, list[str]](list)
    for line, (own, *cells) in body:
        name = names.find(label(own[1]), Place(f"row {line}, column {first + 1}", row=line))
        for j in (j for j, cell in cells if is_tick(cell)):
            columns[j].append(name)
    lists = []
    for j, listed in sorted(columns.items()):
        head = names.exact(label(heads[j]))
        groups = [[head, name] for name in listed if name != head] if head else [listed]
        lists += [(group, Place(f"row {top}, column {j + 1}", row=top)) for group in groups]
    return lists


def _is_heading(row: _Row, names: Names) -> bool:
    """It holds no known name, not even a misspelt one."""
    line, cells = row
    listed = [name for _, cell in cells for name in names.several(cell)]
    known = any(names.known(name, Place(f"row {line}", row=line)) for name in listed)
    return not known and not near_miss(listed, names.all())


def _label_place(rows: list[_Row], names: Names, headed: bool) -> int | None:
    """The end of the rows at which no name stands, not even a misspelt one.

    A stranger at the end of a lone row looks just like a label, so that takes a heading.
    """
    for end in (0, -1):
        ends = [(line, [cells[end]]) for line, cells in rows if len(cells) > 1]
        repeated = len({label(cells[0][1]) for _, cells in ends}) < len(ends)
        lists_several = any(
            len(cells) > 2 or len(names.several(cells[-1 - end][1])) > 1 for _, cells in rows
        )
        plausible = headed or repeated or (lists_several and (end == 0 or len(ends) > 1))
        if ends and plausible and all(_is_heading(row, names) for row in ends):
            return end
    return None
