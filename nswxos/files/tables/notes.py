"""A layout in a few words, for people to check against their file."""

from nswxos.files.tables.layout import TERMS, Layout
from nswxos.files.tables.sheet import Sheet
from nswxos.model.reading import Column
from nswxos.support.errors import quote

_SYSTEMS = {
    "moodle": "Moodle ratings",
    "openreview": "OpenReview scores",
    "easychair": "EasyChair bids",
}
_LISTED = 6


def reviewers_note(transposed: bool) -> str:
    return "papers are the agents" if transposed else "reviewers are the agents"


def layout_notes(sheet: Sheet, layout: Layout) -> list[str]:
    """The first says what kind of table it is."""
    kind = "table of choices" if layout.cells == "choices" else f"{layout.shape} table"
    notes = [f"{_SYSTEMS.get(layout.system, kind)} {sheet.table.grid.description}", *sheet.notes]
    notes += _long_notes(layout) if layout.shape == "long" else _wide_notes(layout)
    terms = [(c.title, c.role) for c in layout.columns if c.role in TERMS]
    terms += [(name, role) for name, role in layout.rows.items() if role in (*TERMS, "skip")]
    for name, role in (term for term in terms[:_LISTED] if term[0].lower() != term[1]):
        notes.append(
            f"skipped {quote(name)}" if role == "skip" else f"{quote(name)} read as {role}"
        )
    unread = _titles(layout, "attribute", "skip", "id")
    return notes + [f"not read as preferences: {unread}"] * bool(unread)


def _titles(layout: Layout, *roles: str) -> str:
    listed = [quote(layout.columns[j].title) for j in layout.having(*roles)]
    more = len(listed) - _LISTED
    return ", ".join(listed[:_LISTED]) + f" and {more} more" * (more > 0)


def _long_notes(layout: Layout) -> list[str]:
    roles = ("good", "name", "wish") if layout.transpose else ("name", "good", "wish")
    titles = zip(
        ("agents", "goods", "values"), (_titles(layout, role) for role in roles), strict=True
    )
    taken = ", ".join(f"{side} from column {title}" for side, title in titles if title)
    return [taken] + [reviewers_note(layout.transpose)] * bool(layout.system)


def _wide_notes(layout: Layout) -> list[str]:
    notes, names = [], _titles(layout, "name")
    if layout.having("name") != [0]:
        notes.append(
            f"rows named by {names}" if names else "no column of names, so rows are numbered"
        )
    if not layout.header_rows:
        notes.append("no header, so columns are numbered")
    for column in [column for column in layout.columns if column.separator][:1]:
        order = "best first" if column.ordered else "all as good"
        notes.append(f"a cell may name several, split at {column.separator!r}, {order}")
    return notes


def shown_columns(layout: Layout) -> tuple[Column, ...]:
    """Each column's role by the side that it names, as `Reading.columns` has it."""
    rows, columns = ("good", "agent") if layout.transpose else ("agent", "good")
    wish = "value" if layout.shape == "long" else "choice" if layout.cells == "choices" else columns
    words = {"name": rows, "good": columns, "wish": wish, "id": "attribute"}
    return tuple(
        Column(c.heading or str(c.column), words.get(c.role, c.role)) for c in layout.columns
    )
