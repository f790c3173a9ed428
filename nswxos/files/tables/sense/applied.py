"""What the checks look at, and how they ask."""

from dataclasses import dataclass
from functools import cached_property

from nswxos.files.cells.grid import label
from nswxos.files.cells.headings import folded
from nswxos.files.doubts import doubt
from nswxos.files.tables.layout import Layout
from nswxos.files.tables.profile import Profile, spelling
from nswxos.files.tables.said import Said
from nswxos.files.tables.sheet import Sheet
from nswxos.model.draft import Draft
from nswxos.model.reading import Answer, Doubt

_MEANINGS = {
    "good": "A good",
    "agent": "A person",
    "skip": "Something to leave out",
    "attribute": "A description",
    "copies": "The places of each good",
    "limit": "The most that each person gets",
    "least": "A minimum",
    "weight": "How much each person counts",
    "conflict": "Goods that they must not get",
    "required": "Goods that were promised",
}


@dataclass
class Applied:
    sheet: Sheet
    said: Said
    layout: Layout
    draft: Draft

    @cached_property
    def wishes(self) -> list[Profile]:
        return [p for p in self.sheet.profiles if self.layout.columns[p.j].role == "wish"]

    def unsaid(self, role: str) -> list[Profile]:
        """The columns that were guessed to have this role."""
        guessed = (p for p in self.sheet.profiles if p.j not in self.said.columns)
        return [
            p for p in guessed if self.layout.columns[p.j].role == role and not self.said.wishes
        ]

    def is_said(self, name: str) -> bool:
        """Whether the user gave this row, or this good, a role."""
        saved = self.layout.rows if self.sheet.options.layout else {}
        return folded(name) in map(folded, [*self.said.rows, *saved])

    def is_chosen(self, name: str) -> bool:
        """Whether it stands among the choices, and so is no row's label."""
        return self.layout.cells == "choices" and any(
            spelling(name) in p.names for p in self.wishes
        )

    def is_blank(self, name: str) -> bool:
        """Whether the row of this name has nothing in the columns of wishes."""
        own = [cells for _, cells in self.sheet.body if name in map(label, cells)]
        return bool(own) and all(own[0][p.j] == "" for p in self.wishes)

    def title(self, column: Profile) -> str:
        return self.layout.columns[column.j].title


def role_doubt(kind: str, question: str, name: str, *roles: str) -> Doubt:
    """Offers these roles for a row or a column, the one taken first."""
    ways = ({"skip": [name]} if role == "skip" else {"role": [f"{name}={role}"]} for role in roles)
    return doubt(kind, question, *map(Answer, (_MEANINGS[role] for role in roles), ways))
