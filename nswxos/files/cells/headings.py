"""The labels that have a meaning in a table, as `grid.keyword` spells them."""

import re

AGENT = {"agent", "agents", "heir", "student", "reviewer", "voter", "bidder", "person", "name"}
GOOD = {"good", "goods", "item", "items", "object", "asset", "course", "paper", "project"}
VALUE = {"value", "values", "valuation", "score", "bid", "rating", "points", "utility"}
REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "description", "email"}
ROWS_ARE_GOODS = {"good", "goods", "item", "items", "object", "asset"}

_ID = re.compile(
    r"(?:.* )?(?:id|ids|no\.?|nr\.?|number|names?|index)|#|unnamed: 0|heirs|students|reviewers|"
    r"participant|respondent|member|user|who|(?:agent|student|reviewer|user|person|voter)-?id"
)
_TOTAL = re.compile(
    r"(?:grand |sub-? ?|row |column )?(?:totals?|sums?)(?: (?:value|points|result|\(.*\)))?|σ|∑|"
    r"summe|gesamt(?:summe|ergebnis)?|insgesamt|totale|totaal|totalt|somme|suma|summa|soma|"
    r"total général|razem|celkem|toplam|итого|всего|合計|合计|总计|합계|סה\"כ|المجموع"
)


def names_rows(word: str) -> bool:
    """Whether a first column with this heading holds names or ids, whatever they look like."""
    return not word or word in AGENT or word in ROWS_ARE_GOODS or bool(_ID.fullmatch(word))


def is_total(word: str) -> bool:
    return bool(_TOTAL.fullmatch(word))
