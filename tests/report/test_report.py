from pathlib import Path

import nswxos
from nswxos.examples.generators import generate
from tests.browser import browser_page

MARKUP = "<img src=x onerror=document.title='hit'></script>" + "W" * 80


def test_sentences_on_share_and_envy(cli):
    nswxos.solve({"A": {"x": 9, "y": 1}, "B": {"x": 8, "y": 2}, "C": {}}, db="nswxos.db")
    assert cli("report", "last", "--out", "r.html").code == 0
    page = Path("r.html").read_text()
    assert "A gets goods worth 9" in page and "90% of the 10" in page
    assert "B would rather have the goods of A (worth 8 to B). Taking just x from A" in page
    assert "C values none of the goods" in page and "2 of the 3 participants" in page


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
        assert width <= 360 and height < 4000
        assert page.locator("figure").count() == 2
        page.get_by_role("searchbox").fill("onerror")
        shown = page.locator("#list details:visible")
        assert shown.count() == 1 and f"{MARKUP} gets goods worth 1" in shown.inner_text()
