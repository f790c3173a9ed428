"""Columns of choices: which place each holds, in which period, and in what order its cells list."""

from itertools import accumulate, combinations, pairwise

from nswxos.files.cells import headings
from nswxos.files.cells.grid import label
from nswxos.files.rules.offers import choice_periods
from nswxos.files.tables.profile import Profile, named_by_row, names_in, repeats_in_rows, spelling
from nswxos.files.tables.propose.proposal import Fields, Group
from nswxos.files.tables.sheet import FEW_ROWS

_LONGEST_ORDINAL = len("seventh")
_COMPARED_NAMES = 20
COUNTED_PERIOD = "List"


def placed_columns(columns: Group) -> Group:
    """Those under headings such as `Choice 1`, and the further choices that follow them."""
    placed = [p for p in columns if p.place is not None and not p.scale]
    if {p.kind for p in placed} <= {"number", ""}:  # goods may be called First and Second
        placed = list(filter(_says_choice, placed))
        placed *= len({p.place for p in placed}) > 1
    placed = [p for p in placed if not _is_about_a_twin(p, placed)]
    for p in columns if placed else ():
        placed += [p] if p.place is None and _continues(p, placed) else []
    placed += [p for p in columns if p.place is None and _precedes(p, placed)]
    return sorted(placed, key=lambda p: p.j)


def _precedes(column: Profile, placed: Group) -> bool:
    """Where the headings begin at the second choice, the first is worded in some other way."""
    if not placed or placed[0].place != 2 or any(p.place == 1 for p in placed):
        return False
    adjoins = (placed[0].j, placed[0].kind) == (column.j + 1, column.kind)
    return adjoins and _adds_goods(column, placed, trusted=False)


def _says_choice(column: Profile) -> bool:
    unspaced = not headings.folded(column.heading).isascii()  # its one word holds both
    long = len(column.heading) > _LONGEST_ORDINAL
    return headings.mentions("choice", column.heading) or long or unspaced


def _is_about_a_twin(column: Profile, placed: Group) -> bool:
    """As `Why choice 1?` is about `Choice 1`, and `First` beside it may hold first names."""

    def alone(one: Profile) -> bool:
        others = {name for p in placed if p is not one for name in p.names}
        return one.distinct > 0.5 and others.isdisjoint(one.names)

    def yields_to(twin: Profile) -> bool:
        if twin.j < column.j and len(twin.heading) < len(column.heading):
            return alone(column) or twin.kind != column.kind
        return alone(column) and not alone(twin)

    twins = [p for p in placed if p is not column and p.place == column.place]
    told = bool(twins) and headings.mentions("about_choice", column.heading)
    return told or any(yields_to(twin) for twin in twins if twin.kind and column.kind)


def _continues(column: Profile, placed: Group) -> bool:
    """It names the same goods, but not each row's own again, and not for those who chose none."""
    heading, adjoins = (
        column.heading,
        (column.j - 1, column.kind) in ((p.j, p.kind) for p in placed),
    )
    if (
        not adjoins
        or headings.says("refusal", heading)
        or headings.mentions("about_choice", heading)
    ):
        return False
    sounds = headings.mentions("choice", heading) or headings.says("reserve", heading)
    if not (sounds or column.separator or (column.stem and column.kind == "text")):
        return False
    return _adds_goods(column, placed, trusted=sounds and len(column.said) < FEW_ROWS)


def _adds_goods(column: Profile, placed: Group, trusted: bool) -> bool:
    chosen, goods = named_by_row(placed), {name for p in placed for name in p.names}
    rows = [(own[0], other) for own, other in zip(column.lists, chosen, strict=True) if own]
    further = sum(bool(other) and own not in other for own, other in rows)
    known = sum(own in goods for own, _ in rows)
    return 2 * further > len(rows) and (trusted or 2 * known > len(rows))


def choice_fields(group: Group, cells: str | None) -> dict[int, Fields]:
    places, shared = _places(group), _listing(group)
    own: list[Fields] = [{"place": place} for place in places]
    if shared and len(group) == 1:
        shared["ordered"] = cells == "ranks" or (cells != "values" and _is_ordered(group[0]))
    elif shared and _are_days(group, places):
        own = [{"place": 1, "name": p.grid[1] if p.grid else p.heading} for p in group]
    elif periods := _periods(group, places):
        own = [fields | {"period": period} for fields, period in zip(own, periods, strict=True)]
    return {p.j: {"role": "wish"} | shared | fields for p, fields in zip(group, own, strict=True)}


def _listing(group: Group) -> Fields:
    lists = [p for p in group if p.separator]
    joined = tuple(sorted({name for p in lists for name in p.joined}))
    holding = [p for p in group if lists and any(lists[0].separator in name for name in p.counts)]
    if lists and 3 * len({*lists, *holding}) >= len(group):
        return {"separator": lists[0].separator, "joined": joined}
    return _rare_listing(group)


def _rare_listing(group: Group) -> Fields:
    """A few people tick two goods for one place. Each of the two stands alone in other cells."""
    alone = {name for p in group for name in p.counts}
    texts = {label(cell) for p in group if p.kind == "text" for cell in p.said}
    parts = {text: names_in(text, ",") for text in texts if "," in text}
    lists = {t for t, own in parts.items() if own[1:] and alone.issuperset(map(spelling, own))}
    return {"separator": ",", "joined": tuple(sorted(parts.keys() - lists))} if lists else {}


def _are_days(group: Group, places: list[int]) -> bool:
    """Hours that are ticked under Monday, Tuesday and so on repeat in a row. Each is a good."""
    seen, chance = repeats_in_rows(named_by_row(group))
    return 2 * seen > chance and len(set(places)) == len(places) and not any(p.place for p in group)


def _places(group: Group) -> list[int]:
    """From the headings' words, else from their numbers, else from left to right."""
    told, places = [p.place for p in group], [0]
    serials = [p.serial for p in group if p.serial is not None]
    steady = all(b in (a + 1, serials[0]) for a, b in pairwise(serials)) and len(set(serials)) > 1
    for place in serials if None in told and steady and len(serials) == len(group) else told:
        places.append(places[-1] + 1 if place is None else place)
    order = sorted(set(places[1:]))
    return [1 + order.index(place) for place in places[1:]]


def _periods(group: Group, places: list[int]) -> list[str] | None:
    """If people give several first choices. A form that branches by year asks each for one."""
    firsts = [p.lists for p, place in zip(group, places, strict=True) if place == 1]
    several = [sum(map(bool, row)) > 1 for row in zip(*firsts, strict=True)]
    if 4 * sum(several) <= len(several):
        return None
    return choice_periods([p.heading for p in group], places) or _counted_periods(places)


def _counted_periods(places: list[int]) -> list[str] | None:
    """Where the headings name no periods, each new list that counts from 1 begins one."""
    lists = list(accumulate(place == 1 for place in places))
    steady = all(b in (a + 1, 1) for a, b in pairwise([0, *places]))
    return [f"{COUNTED_PERIOD} {k:d}" for k in lists] if steady and max(places) > 1 else None


def reversed_pairs(column: Profile) -> int:
    """How many pairs of goods stand in both orders. Ticked boxes keep the form's own order."""
    pairs = {pair for names in column.lists for pair in combinations(names[:_COMPARED_NAMES], 2)}
    return sum(a < b and (b, a) in pairs for a, b in pairs)


def surely_ordered(column: Profile) -> bool:
    """By its separator or its heading, or as everyone lists all the goods."""
    whole = len({frozenset(names) for names in column.lists if names}) == 1
    return whole or column.separator == ">" or headings.says("ranking", column.heading)


def _is_ordered(column: Profile) -> bool:
    alike = len({len(names) for names in column.lists if names}) == 1
    by_chance = (
        0 if alike or headings.mentions("choice", column.heading) else len(column.names) // 2
    )
    return surely_ordered(column) or reversed_pairs(column) > by_chance
