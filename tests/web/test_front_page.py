"""The front page in a real browser: by keyboard, in two tabs, with many people, and its guards."""

import asyncio
import json

import httpx
import pytest
from playwright.sync_api import expect

import nswxos
from nswxos.examples.generators import generate
from nswxos.web import job_actions, routes
from tests.processes import wait_for
from tests.web import school
from tests.web.organiser import Organiser, attached, organiser, post

pytestmark = pytest.mark.xdist_group("served")
MARKUP = "<img src=x onerror=alert(1)>"


def new_job(served, name, data):
    return post(served, "create", {"file": attached(name, data)}).json()["job"]


def change(served, job, action, **body):
    answer = post(served, action, {"job": job["id"], "version": job["version"], **body})
    return answer.raise_for_status().json()["job"]


def test_doubts_faults_and_names_by_keyboard_on_a_phone(served):
    with organiser(served, width=360) as she:
        page = she.page

        def press(label, role="button"):
            """Only the Tab key may lead there."""
            page.get_by_role(role, name=label).first.wait_for()
            control = page.get_by_role(role, name=label).first.element_handle()
            for _ in range(80):
                if control.evaluate("control => control === document.activeElement"):
                    return page.keyboard.press("Enter")
                page.keyboard.press("Tab")
            raise AssertionError(f"the keyboard does not reach {label}")

        page.goto(served.site)
        press("Paste a table")
        page.keyboard.insert_text(f"team\t{MARKUP}\ty\tz\n<b>A</b>\t1\t2\t3\nB\t3\t1\t2\n")
        press("Read this table")
        press("1 is best")
        expect(page.locator(".reads")).to_contain_text(f"<b>A</b> chose {MARKUP}, then y")
        she.check_layout()
        press("Next: places and rules", "link")
        she.add_rule("How many each person gets", At_least=2, At_most=2)
        expect(page.locator(".total")).to_contain_text("4")
        expect(page.locator(".wrong")).to_be_visible()
        she.check_layout()
        page.get_by_label(f"Places of {MARKUP}").focus()
        for _ in range(3):
            page.keyboard.type("2")
            page.keyboard.press("Enter")
        expect(page.locator(".total")).to_have_text("2 people, 6 places")
        press("Run")
        expect(she.card(MARKUP)).to_contain_text("<b>A</b>")
        she.check_layout()
        press("<b>A</b>")
        she.check_layout()
        press("Move to z")
        assert she.affected() == {"<b>A</b>"}
        she.check_layout()
        with she.board_redrawn():
            page.keyboard.press("Enter")
        assert "z" in she.result().allocation["<b>A</b>"]
        for tab in ("Answers", "Hand out", "History"):
            she.visit(tab)
            she.check_layout()
        she.visit("Hand out")
        registers = she.printed("Registers")
        assert MARKUP in registers.inner_text("body") and not registers.locator("img").count()


def test_two_tabs_never_lose_an_edit_in_silence(served):
    job = new_job(served, "tabs.csv", school.export(school.pupils(12)))
    with organiser(served) as she:
        he = Organiser(she.page.context.new_page(), served)
        for tab in (she, he):
            tab.page.goto(f"{served.site}/nswxos/#job/{job['id']}/places")
            expect(tab.page.locator(".total")).to_be_visible()
        she.type("Places of Drama", 5)
        she.saved()
        he.type("Places of Football", 7)
        expect(he.dialog).to_contain_text("Type “5” for Drama")
        he.click("Save mine as well")
        expect(he.page.get_by_label("Places of Drama")).to_have_value("5")
        expect(he.page.get_by_label("Places of Football")).to_have_value("7")
        she.type("Places of Football", 9)
        she.click("Drop mine, and show theirs")
        expect(she.page.locator("#toast")).to_contain_text("not saved")
        expect(she.page.get_by_label("Places of Football")).to_have_value("7")
        he.type("Places of Drama", 6)
        he.saved()
        she.saved()
        she.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(she.page.get_by_label("Places of Drama")).to_have_value("6")


def test_the_page_tells_of_each_rule_and_edit_that_stops_applying(served):
    form = "Name,Choice 1,Choice 2\nAda,Art,Bio\nBram,Art,Chem\nCleo,Chem,Bio\n"
    with organiser(served) as she:
        page = she.page
        she.bring("form.csv", form.encode())
        page.get_by_label("Role of Choice 1").select_option(label="Choice 2")
        expect(page.locator(".reads")).to_contain_text("Art (second choice), Bio (second choice)")
        she.click("Undo")
        she.visit("Places and rules")
        she.paste("Places of Art", "2\n2\n2")
        she.add_rule("Keep one person out", Person="Ada", Item="Art")
        she.saved()

        page.route("**/api/edit", lambda route: route.abort())
        she.type("Places of Bio", 7)
        expect(page.locator("#toast")).to_contain_text("not saved")
        expect(page.get_by_label("Places of Bio")).to_have_value("2")
        page.unroute("**/api/edit")
        she.type("Number of the draw", "seven")
        expect(page.get_by_label("Number of the draw")).not_to_have_value("seven")

        she.run()
        she.chip("Ada").click()
        she.click("Move to Art")
        expect(she.dialog).to_contain_text("This ends a rule of yours: Ada does not get Art.")
        she.keep()
        she.visit("Sheet")
        she.choose_file("new.csv", form.replace("Ada", "Adah").replace("Bio", "Biology").encode())
        expect(she.dialog).to_contain_text("Ada gets Art. Not in use")
        expect(she.dialog).to_contain_text("No places are typed for Biology")
        she.dialog.get_by_role("link", name="Type in the places").click()
        expect(page.locator(".total")).to_contain_text("Biology")


def test_three_thousand_people_are_all_found(served):
    answers = school.pupils(3000)
    last, job = list(answers)[-1], new_job(served, "town.csv", school.export(answers))
    cells = [{"name": c, "column": "copies", "value": 25 * n} for c, n in school.CLUBS.items()]
    change(served, change(served, job, "edit", edit="cells", side="goods", cells=cells), "run")
    with organiser(served) as she:
        page = she.page
        page.goto(f"{served.site}/nswxos/#job/{job['id']}/result")
        expect(page.locator(".lead")).to_be_visible()
        assert page.locator(".chip").count() < 600
        page.get_by_label("Find", exact=True).fill(last)
        [club] = she.result().allocation[last]
        expect(she.card(club)).to_contain_text(last)
        she.visit("Sheet")
        page.get_by_label("Find in the sheet").fill(last.lower())
        expect(page.locator(".is-answer").last).to_contain_text("3001")
        she.visit("Places and rules")
        page.get_by_text("Shares and limits").click()
        page.get_by_label("Find among the people").fill(last)
        expect(page.get_by_label(f"Share of {last}")).to_be_visible()


def test_stopping_keeps_the_best_and_a_paused_run_resumes(served):
    job = new_job(served, "hard.json", json.dumps(generate("clauses", 30, 300, 5, 0.3)))
    change(served, change(served, job, "edit", edit="search", search={"exact": True}), "run")
    db = served.env["NSWXOS_DB"]
    paused = nswxos.solve([[1, 2], [3, 1]], db=db, stop_after="moving_knife").run
    with organiser(served) as she:
        page = she.page
        page.goto(f"{served.site}/nswxos/#job/{job['id']}/result")
        expect(page.locator(".working")).to_contain_text("gap")
        she.click("Stop and keep the best so far")
        expect(page.locator(".lead")).to_be_visible()
        assert she.result().stop_reason == "stopped"
        page.goto(f"{served.site}/nswxos/#run/{paused}")
        she.click("Resume")
        expect(page.locator(".lead")).to_be_visible()
        assert nswxos.load(paused, db=db).optimal


def test_the_addresses_of_the_last_release_still_answer(served):
    assert "first choice" in post(served, "read", {"example": "clubs"}).text
    run = post(served, "start", {"example": "hotcrp"}).json()["run"]
    wait_for(lambda: post(served, "status", {"run": run}).json()["status"] == "completed")
    assert post(served, "result", {"run": run}).json()["agents"]
    assert post(served, "check", {"run": run}).json()["ok"]
    assert run in [row["run"] for row in post(served, "home", {}).json()["runs"]]
    files = {
        kind: httpx.get(f"{served.site}/nswxos/download/{run}/{kind}", timeout=60).content
        for kind in ("workbook", "pages", "report", "hotcrp")
    }
    assert files["workbook"][:2] == files["pages"][:2] == b"PK" and run.encode() in files["report"]
    assert files["hotcrp"].startswith(b"paper,action,email")
    assert post(served, "handouts", {"job": run}).json()["systems"] == {"hotcrp": "HotCRP"}


def test_a_request_names_no_file_on_the_server_and_has_a_limit(served):
    secret = str(served.folder / "secret.csv")
    options = dict.fromkeys(("forbidden", "agents_table", "keep", "layout", "late"), secret)
    answer = post(served, "read", {"example": "estate", "options": options, "answers": [options]})
    assert answer.status_code == 200 and "Secret" not in answer.text
    job = post(served, "create", {"example": "estate"}).json()["job"]
    for edit in ("answer", "options"):
        job = change(served, job, "edit", edit=edit, options=options)
        assert not job["problem"] and "Secret" not in post(served, "names", {"job": job["id"]}).text
    for body in (
        [],
        {"file": 3},
        {"file": {"name": secret, "data": "?"}},
        {"example": "estate", "options": {"limit": []}},
    ):
        assert post(served, "read", body).status_code == 400
    big = {"file": attached("big", "x" * (routes.UPLOAD_BYTES + 2**20))}
    assert post(served, "create", big).status_code == 413
    assert httpx.get(f"{served.site}/nswxos/..%2Froutes.py").status_code == 404


def test_every_action_is_behind_the_guards(served):
    job = post(served, "create", {"example": "estate"}).json()["job"]
    body, foreign = {"job": job["id"], "version": 1}, {"Origin": "http://elsewhere.example"}
    with httpx.Client(base_url=f"{served.site}/nswxos/api/", trust_env=False, timeout=60) as client:
        for action in job_actions.ACTIONS:
            assert client.post(action, json=body, headers=foreign).status_code == 403
            assert client.get(action).status_code in (404, 405)
    assert post(served, "next_run", {"token": ""}).status_code == 400
    assert post(served, "history", body).json()["job"] == job


def call(action, body, password=None, auth=None):
    """A request to the front page in this process, with no socket."""

    async def request():
        transport = httpx.ASGITransport(routes.FrontDoor(None, password))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            return await client.post(f"/nswxos/api/{action}", content=json.dumps(body), auth=auth)

    return asyncio.run(request())


def test_every_action_needs_the_password():
    assert {call(name, {}, "user:password").status_code for name in job_actions.ACTIONS} == {401}
    assert call("about", {}, "user:password", ("user", "password")).status_code == 200


@pytest.mark.parametrize("junk", [None, 3, "", "x\0", [], [[]], {}, {"kind": []}, "\ud800"])
def test_a_malformed_request_is_refused_and_never_crashes(junk):
    job = call("create", {"example": "clubs"}).json()["job"]
    keys = "options cells rule search name column role file option find page change run drop aim"
    edits = [("edit", {"edit": name, "side": "goods"}) for name in job_actions.edits.EDITS]
    others = [(name, {}) for name in job_actions.ACTIONS if name not in ("run", "delete_job")]
    for action, fixed in edits + others:
        body = (
            dict.fromkeys(keys.split(), junk)
            | fixed
            | {"job": job["id"], "version": job["version"]}
        )
        answer = call(action, body)
        assert answer.status_code in (200, 400)
        job = answer.json().get("job", job)
