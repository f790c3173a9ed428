"""The front page, in a real browser."""

import base64
import json
import zipfile
from pathlib import Path

import httpx
import openpyxl
import pytest
from playwright.sync_api import expect

import nswxos
from nswxos.examples import example_path
from nswxos.examples.generators import generate
from nswxos.web import routes
from tests.browser import browser_page

pytestmark = pytest.mark.xdist_group("served")
expect.set_options(timeout=90_000)
MARKUP = "<img src=x onerror=alert(1)>"


def post(served, action, body):
    return httpx.post(f"{served.site}/nswxos/api/{action}", json=body, timeout=120)


def attached(name, text):
    return {"name": name, "data": base64.b64encode(text.encode()).decode()}


def test_from_a_file_to_the_downloads_and_a_repair(served):
    with browser_page() as page:
        addresses = []
        page.on("request", lambda request: addresses.append(request.url))
        page.goto(served.site)
        page.locator("#file").set_input_files(example_path("clubs"))
        expect(page.locator("#preview")).to_contain_text("first choice")
        page.get_by_role("button", name="Run", exact=True).click()
        expect(page.locator(".lead")).to_contain_text("got their first choice")
        run = page.url.rsplit("/", 1)[1]
        flow_run = served.api(
            "/flow_runs/" + page.locator("#flow-run").get_attribute("href").rsplit("/", 1)[1]
        )
        assert flow_run["deployment_id"] == served.deployment("solve")
        for text, name in (
            ("Workbook", "r.xlsx"),
            ("Personal pages", "p.zip"),
            ("Report", "r.html"),
            ("HotCRP", "h.csv"),
        ):
            with page.expect_download() as download:
                page.get_by_role("link", name=text, exact=True).click()
            download.value.save_as(name)
        assert (
            openpyxl.load_workbook("r.xlsx")["by good"].max_row
            == 13
            == len(zipfile.ZipFile("p.zip").namelist())
        )
        assert run in Path("r.html").read_text() and Path("h.csv").read_text().startswith(
            "paper,action,email"
        )
        page.get_by_role("button", name="Show the allocation after final_rematch").click()
        expect(page.locator("#lists-title")).to_contain_text("After the stage")
        page.get_by_role("button", name="Verify this run").click()
        expect(page.locator("#verdict")).to_contain_text("intact")
        page.get_by_role("button", name="Repair after a change").click()
        page.locator("#without").fill("pupil1@example.org")
        page.locator("#without").blur()
        expect(page.locator("#job-size")).to_contain_text("11 agents")
        page.get_by_role("button", name="Run", exact=True).click()
        expect(page.locator("#outcome")).to_contain_text("0 earlier pairs broken")
        page.get_by_role("link", name="nswxos", exact=True).click()
        expect(page.locator("#runs")).to_contain_text("repair of clubs.csv")
        assert all(address.startswith((served.site, "data:")) for address in addresses)


def test_doubts_errors_and_names_by_keyboard_on_a_phone(served):
    def press(locator):
        locator.focus()
        page.keyboard.press("Enter")

    with browser_page(width=360) as page:
        page.goto(served.site)
        press(page.get_by_text("Paste a table"))
        page.keyboard.press("Tab")
        page.keyboard.insert_text(f"team\t{MARKUP}\ty\tz\nA\t1\t2\t3\nB\t3\t1\t2\n")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        press(page.get_by_role("button", name="Ranks: 1 is best"))
        expect(page.locator("#preview")).to_contain_text("first choice")
        expect(page.locator(".doubt")).to_have_count(0)
        for box in ("#agent-most", "#agent-least"):
            page.locator(box).fill("2")
            page.keyboard.press("Tab")
        expect(page.locator("[data-for=rules]")).to_contain_text("need 4 goods in all")
        press(page.get_by_text("Add capacities"))
        table = {
            "name": "../../x.csv",
            "mimeType": "text/csv",
            "buffer": b"good,capacity\ny,lots\n",
        }
        page.locator("#side-files input").first.set_input_files(table)
        expect(page.locator("[data-for=goods_table]")).to_contain_text("'lots' is not a number")
        assert page.locator("#agent-least").input_value() == "2"
        table["buffer"] = f"good,capacity\n{MARKUP},2\ny,2\nz,2\n".encode()
        page.locator("#side-files input").first.set_input_files(table)
        expect(page.locator("#job-size")).to_contain_text("6 copies")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        press(page.get_by_role("button", name="Run", exact=True))
        expect(page.locator("#list")).to_contain_text(MARKUP)
        assert (
            not page.locator("img").count()
            and page.evaluate("document.documentElement.scrollWidth") <= 360
        )


def test_stopping_keeps_the_best_and_a_paused_run_resumes(served):
    job = {
        "file": attached("hard.json", json.dumps(generate("clauses", 30, 300, 5, 0.3))),
        "search": {"exact": True},
    }
    run = post(served, "start", job).json()["run"]
    paused = nswxos.solve(
        [[1, 2], [3, 1]], db=served.env["NSWXOS_DB"], stop_after="moving_knife"
    ).run
    with browser_page() as page:
        page.goto(f"{served.site}/nswxos/#run/{run}")
        expect(page.locator("#standing")).to_contain_text("gap")
        page.get_by_role("button", name="Stop and keep").click()
        expect(page.locator("#outcome")).to_contain_text("stopped early")
        page.goto(f"{served.site}/nswxos/#run/{paused}")
        page.get_by_role("button", name="Resume").click()
        expect(page.locator("#outcome")).to_contain_text("Optimal")


def test_a_request_names_no_file_on_the_server_and_has_a_limit(served):
    secret = str(served.folder / "secret.csv")
    options = dict.fromkeys(("forbidden", "agents_table", "keep"), secret)
    answer = post(served, "read", {"example": "estate", "options": options, "answers": [options]})
    assert answer.status_code == 200 and "Secret" not in answer.text
    for body in (
        [],
        {"file": 3},
        {"file": {"name": secret, "data": "?"}},
        {"example": "estate", "options": {"limit": []}},
    ):
        assert post(served, "read", body).status_code == 400
    assert (
        post(
            served, "read", {"file": attached("big", "x" * (routes.UPLOAD_BYTES + 2**20))}
        ).status_code
        == 413
    )
    foreign = httpx.post(
        f"{served.site}/nswxos/api/home", headers={"Origin": "http://elsewhere.example"}
    )
    assert (
        foreign.status_code == 403
        and httpx.get(f"{served.site}/nswxos/..%2Froutes.py").status_code == 404
    )
