"""Files that need their organiser's help can be read, and spoken of, with the page's actions."""

import pytest

from nswxos.model.nouns import Nouns
from nswxos.web.phrasing import in_nouns
from tests.jobs.test_jobs import Tab, runs_at_once  # noqa: F401

SHORT = "Name,Choice 1,Choice 2\nAda,Art,Bio\nBram,Art,\nCleo,Bio,\nDev,Bio,Art\n"


def test_questions_use_her_words():
    tab = Tab.new("form.csv", SHORT)
    tab("edit", edit="nouns", agent="pupil", good="club")
    [asked] = [doubt for doubt in tab.job["doubts"] if doubt["kind"] == "short_lists"]
    assert asked["question"].startswith("2 pupils named fewer choices")


@pytest.mark.parametrize(
    ("nouns", "text", "said"),
    [
        ("heir,lot", "'A person' was read as a person.", "'A person' was read as an heir."),
        ("pupil,club", "An item for each person's turn", "A club for each pupil's turn"),
        ("person,item", "It was read as a item.", "It was read as an item."),
        ("young person,club", "2 young people", "2 young people"),
    ],
)
def test_default_nouns_give_way_to_hers_but_names_stay(nouns, text, said):
    assert in_nouns(text, Nouns.parse(nouns)) == said


def test_advice_that_wins_no_first_choice_speaks_of_pupils():
    wishes = "".join(f"{name},Art,Bio,Chem\n" for name in ("Ada", "Bram", "Cleo"))
    tab = Tab.new("form.csv", "Name,Choice 1,Choice 2,Choice 3\n" + wishes)
    tab("edit", edit="nouns", agent="pupil", good="club")
    tab("run")
    advice = {row["good"]: row["sentence"] for row in tab("advice")["advice"]}
    assert advice["Bio"] == (
        "With 3 more places in Bio, 1 pupil would get something that they like better."
    )
