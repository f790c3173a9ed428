import re
from pathlib import Path

import openpyxl

import nswxos
from nswxos.examples import example_bytes
from nswxos.examples.generators import generate
from tests.browser import browser_page

MARKUP = "<img src=x onerror=document.title='hit'></script>" + "W" * 80


def test_sentences_on_share_and_envy(cli):
    nswxos.solve({"A": {"x": 9, "y": 1}, "B": {"x": 8, "y": 2}, "C": {}}, db="nswxos.db")
    assert cli("report", "last", "--out", "r.html").code == 0
    page = Path("r.html").read_text()
    assert "A gets a share worth 9" in page and "90% of the 10" in page
    assert "B would rather have the share of A (worth 8 to B). Taking just x from A" in page
    assert "C is not served: asked for nothing" in page and "Of 3 people, 2 got" in page


def test_seven_hundred_agents_on_a_phone_with_names_as_text(cli):
    document = generate("additive", 700, 40, density=0.2)
    document["agents"][MARKUP] = {"values": {MARKUP: 1}}
    document["goods"] = dict.fromkeys([*document["goods"], MARKUP], 30)
    nswxos.solve(document, effort=0.05, db="nswxos.db")
    assert cli("report", "last", "--out", "r.html").code == 0
    with browser_page(width=360) as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("r.html").resolve().as_uri())
        assert len(requests) == 1 and page.locator("img").count() == 0 and page.title() != "hit"
        width, height = page.evaluate(
            "[document.documentElement.scrollWidth, document.body.scrollHeight]"
        )
        assert width <= 360 and height < 5000
        assert page.locator("figure").count() == 2
        page.get_by_role("searchbox").fill("onerror")
        shown = page.locator("#list details:visible")
        assert shown.count() == 1 and f"{MARKUP} gets a share worth 1" in shown.inner_text()


def test_no_stage_bar_is_empty_and_no_share_is_claimed_of_copies(cli):
    Path("job.xlsx").write_bytes(example_bytes("workshops"))
    nswxos.solve("job.xlsx", db="nswxos.db")
    assert cli("report", "last", "--out", "r.html").code == 0
    page = Path("r.html").read_text()
    widths = re.findall(
        r'class="(?:bar|strong)" y="3" width="([\d.]+)%',
        page.split('class="welfare"')[1].split("</figure>")[0],
    )
    assert widths and min(map(float, widths)) > 10
    assert "equal share" not in page and "Who has each item" in page and "first choice" in page


def test_a_personal_page_holds_nothing_of_the_others(cli):
    rows = {"Me": {"x": 71, "y": 23, MARKUP: 5}, "Other": {"x": 8642, "y": 9753, MARKUP: 1357}}
    result = nswxos.solve(rows, db="nswxos.db")
    assert cli("report", "last", "--agent", "Me", "--out", "me.html").code == 0
    page = Path("me.html").read_text()
    assert all(text in page for text in ("71", "23", result.digest, "went to someone else"))
    hidden = (
        "Other",
        "8642",
        "8,642",
        "9753",
        "9,753",
        "1357",
        "1,357",
        f"{result.nsw:.3f}",
        "<img",
    )
    assert not any(
        text in page.replace(result.digest, "").replace(result.run, "") for text in hidden
    )


def test_each_page_gets_a_safe_name_of_its_own(cli):
    nswxos.solve({name: {"x": 1} for name in ("../up", "UP", "up", "名", "index")}, db="nswxos.db")
    assert cli("report", "last", "--each", "pages").code == 0
    names = sorted(path.name for path in Path("pages").iterdir())
    assert names == [
        "1-up.html",
        "2-up.html",
        "3-up.html",
        "4-page.html",
        "5-index.html",
        "index.csv",
    ]
    assert "../up,1-up.html" in Path("pages/index.csv").read_text("utf-8-sig")


def test_the_summary_speaks_in_the_inputs_terms(cli):
    Path("in.csv").write_text(
        "name,email,choice 1,choice 2\nA,a@x.org,P,Q\nB,b@x.org,P,Q\nC,c@x.org,R,P\n"
    )
    shown = cli("solve", "in.csv", "--limit", 1, "--no-prefect", "--out", "r.xlsx").out
    assert shown.startswith("Of 3 people, 2 got their first choice and 1 got their second choice.")
    summary = cli("summary", "last", "--json").json
    assert summary["loads"] == {"1": 3} and summary["goods"]["Q"] == {
        "given": 1,
        "copies": 1,
        "least": 0,
    }
    assert [w["best"] for w in summary["worst_off"]] == ["second choice"]
    book = openpyxl.load_workbook("r.xlsx")
    assert list(book["by good"].values)[3] == ("R", "C", "c@x.org", "first choice")
    assert book["summary"]["B2"].value == summary["headline"]


def test_a_large_result_prints_its_summary_alone(cli):
    nswxos.solve({f"a{i}": {f"g{i}": 1} for i in range(80)}, db="nswxos.db")
    assert (
        len(cli("show", "last").out.splitlines())
        < 12
        < 80
        < len(cli("show", "last", "--all").out.splitlines())
    )
