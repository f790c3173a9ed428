"""Whole jobs in a real browser: a teacher's week, an estate, and a project week."""

import csv
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import expect

import nswxos
from nswxos.model.stage_names import STAGE_NAMES
from tests.processes import sql, wait_for
from tests.web import school
from tests.web.organiser import organiser

pytestmark = pytest.mark.xdist_group("served")
REMARKS = "Anything we should know?"


def stored_anywhere(served, text):
    return any(text.encode() in file.read_bytes() for file in served.folder.glob("nswxos.db*"))


def members(allocation, club):
    return sorted(name for name, clubs in allocation.items() if club in clubs)


def set_up_the_clubs(she, answers, fixed):
    page, (first, (_, choices)) = she.page, next(iter(answers.items()))
    she.bring("Club choices.csv", school.export(answers, school.REMARK), drop=[REMARKS])
    sentence = f"{first} chose {', then '.join(choices)}."
    expect(page.locator(".reads")).to_contain_text(sentence)
    page.get_by_label("Role of Third choice").select_option(label="Not used")
    expect(page.locator(".reads")).to_contain_text(
        f"{first} chose {choices[0]}, then {choices[1]}."
    )
    she.click("Undo")
    expect(page.locator(".reads")).to_contain_text(sentence)
    she.say("pupil, club")
    she.check_layout()

    she.visit("Places and rules")
    *pasted, (typed, places) = school.CLUBS.items()
    she.paste("Places of Art", "Club\tPlaces\n" + "".join(f"{c}\t{n}\n" for c, n in pasted))
    she.type(f"Places of {typed}", "lots")
    expect(page.get_by_label(f"Places of {typed}")).to_have_attribute("aria-invalid", "true")
    she.type(f"Places of {typed}", places)
    she.add_rule("Fix one pupil", Pupil=fixed, Club="Gardening")
    she.type("Number of the draw", 2027)
    she.saved()
    page.reload()
    expect(page.locator(".total")).to_have_text("120 pupils, 136 places")
    expect(page.locator(".rules")).to_contain_text(f"{fixed} gets Gardening.")
    chose = sum("Football" in choices for _, choices in answers.values())
    expect(page.get_by_role("row", name="Football").locator(".demand")).to_have_text(str(chose))
    she.check_layout()


def change_by_hand(she, told):
    """Returns the allocation at the end."""
    page, mover = she.page, members(told, "Chess")[0]
    she.chip(mover).drag_to(she.card("Cooking").get_by_role("heading", name="Cooking"))
    assert len(she.affected()) > 1, "Cooking is full, so someone must make room"
    assert she.result().allocation == told
    assert she.keep()[mover] == ["Cooking"]
    with she.board_redrawn():
        she.click("Undo")
    assert she.result().allocation == told

    she.chip(mover).click()
    she.dialog.get_by_label("Move from Chess to").select_option("Cooking")
    she.click("Move")
    she.dialog.get_by_label("Add a place").check()
    assert she.affected() == {mover}
    assert len(members(she.keep(), "Cooking")) == school.CLUBS["Cooking"] + 1

    one, other = members(told, "Drama")[0], members(told, "Football")[0]
    she.chip(one).click()
    she.dialog.get_by_label("Swap Drama with").fill(other)
    she.click("Swap")
    assert she.affected() == {one, other}
    assert she.keep()[other] == ["Drama"]

    pinned, leaver = members(told, "Art")[:2]
    she.chip(pinned).click()
    she.click("Pin")
    expect(she.chip(pinned)).to_contain_text("pinned")
    she.chip(leaver).click()
    she.click("Remove this pupil from the job")
    assert leaver not in she.keep()

    she.click("One more pupil")
    she.dialog.get_by_label("Name").fill("Late Comer")
    she.dialog.get_by_label("Class").fill("6b")
    for place, club in enumerate(("Football", "Robotics"), 1):
        she.dialog.get_by_label(f"Choice {place}").select_option(club)
    she.click("Show the effect")
    now = she.keep()
    assert now["Late Comer"] in (["Football"], ["Robotics"]) and all(now.values())
    page.get_by_label("Find", exact=True).fill("late com")
    expect(page.locator("ul.chips .chip")).to_have_count(1)
    page.get_by_label("Find", exact=True).fill("")
    return now


def answer_a_parent(she, answers, allocation):
    page = she.page
    name, wish = next(
        (n, c[0]) for n, (_, c) in answers.items() if allocation.get(n, c[:1]) != c[:1]
    )
    she.visit("Answers")
    page.get_by_label("Pupil", exact=True).fill(name)
    she.click("Show the wishes")
    she.click(f"Why not {wish}?")
    expect(page.locator(".answer b")).not_to_be_empty()
    expect(page.get_by_role("button", name="Add places to").first).to_be_visible()
    she.click("Compare the aims")
    expect(page.locator(".aims thead th")).to_have_count(5)
    expect(page.locator(".aims")).to_contain_text("First choice")
    she.check_layout()


def hand_out(she, allocation):
    she.visit("Hand out")
    registers = she.printed("Registers by club")
    for club in school.CLUBS:
        rows = registers.locator("section", has=registers.get_by_role("heading", name=club))
        assert all(name in rows.inner_text() for name in members(allocation, club))
    assert "Late Comer" in she.printed("Lists by Class").inner_text("body")
    merge = she.download("Download: Table for a mail merge")
    assert merge.suggested_filename == "Clubs für 2027 - mail-merge.csv"
    rows = list(csv.reader(Path(merge.path()).read_text("utf-8-sig").splitlines()))
    assert len(rows) == len(allocation) + 1
    pages = zipfile.ZipFile(she.download("Download: Personal pages, a file").path())
    assert len(pages.namelist()) == len(allocation) + 1
    expect(she.page.get_by_text("HotCRP")).to_have_count(0)
    she.check_layout()


def test_a_teachers_week(served):
    answers, db = school.pupils(120, seed=3), served.env["NSWXOS_DB"]
    fixed = next(name for name, (_, choices) in answers.items() if "Gardening" not in choices)
    with organiser(served) as she:
        page = she.page
        set_up_the_clubs(she, answers, fixed)
        first = she.run()
        told, sizes = (
            first.allocation,
            Counter(c for held in first.allocation.values() for c in held),
        )
        assert told[fixed] == ["Gardening"] and first.seed == 2027 and first.optimal
        assert all(sizes[club] <= places for club, places in school.CLUBS.items())
        for club in school.CLUBS:
            expect(she.card(club).locator("ul .chip")).to_have_count(sizes[club])
        expect(she.card("Cooking").locator("ol .chip").first).to_contain_text(
            first.waiting["Cooking"][0]
        )
        assert "agent" not in page.inner_text("main")
        she.check_layout()
        named = {"flow_runs": {"name": {"any_": [f"run {first.run}"]}}}
        [flow_run] = served.api("/flow_runs/filter", named)
        wait_for(
            lambda: (
                {t["name"] for t in served.of_flow("task_runs", flow_run["id"])} == set(STAGE_NAMES)
            )
        )

        edited = change_by_hand(she, told)
        newer = school.pupils(123, seed=3)
        she.visit("Sheet")
        she.choose_file("Club choices (2).csv", school.export(newer, school.REMARK))
        expect(she.dialog.get_by_label(REMARKS)).to_be_checked()
        she.click("Continue")
        expect(page.locator("#toast")).to_contain_text(list(newer)[-1])
        she.visit("Result")
        she.click("Update it, and move as few as possible")
        final = she.keep()
        assert final.keys() == edited.keys() | set(list(newer)[120:]) and final[fixed] == [
            "Gardening"
        ]
        assert not stored_anywhere(served, school.REMARK)

        answer_a_parent(she, answers, final)
        page.locator("#job-name").click()
        she.dialog.get_by_label("Name").fill("Clubs für 2027")
        she.click("Save")
        hand_out(she, final)

        she.visit("History")
        runs = [
            run for (run,) in sql("SELECT run_id FROM job_runs WHERE job_id = ?", she.job, db=db)
        ]
        assert len(runs) == 8 and all(nswxos.verify(run, db=db).ok for run in runs)
        she.click("Check: Run")
        expect(page.locator(".reads")).to_contain_text("intact")
        she.click("Rename: Run")
        she.dialog.get_by_label("Name").fill("Monday")
        she.click("Save")
        she.click("Go back to it: Monday")
        expect(she.dialog).to_contain_text("the rules and the pins also go back")
        she.click("Go back")
        expect(page.locator(".lead")).to_be_visible()
        assert she.result().digest == first.digest
        she.visit("History")
        she.click("Delete: Add Late Comer")
        she.click("Delete the run")
        expect(page.locator(".rules li")).to_have_count(7)
        she.click("Delete the job")
        she.click("Delete the job", she.dialog)
        expect(page.locator("h1")).to_have_text("Who gets what, fairly")
        assert not stored_anywhere(served, "Late Comer")
        assert not served.api("/flow_runs/filter", named)


ESTATE = {
    "Widow": {"Piano": 200, "Car": 250, "Paintings": 150, "Table": 120, "Books": 40, "Watch": 60},
    "Ines": {"Piano": 380, "Car": 90, "Paintings": 210, "Table": 50, "Books": 140, "Watch": 30},
    "Jonas": {"Piano": 40, "Car": 360, "Paintings": 70, "Table": 110, "Books": 60, "Watch": 220},
}


def test_an_estate_with_unequal_shares(served):
    lines = [["Heir", *ESTATE["Ines"]], *([heir, *row.values()] for heir, row in ESTATE.items())]
    heirs = {
        heir: {"values": row, "weight": 1 + 2 * (heir == "Widow")} for heir, row in ESTATE.items()
    }
    right = nswxos.solve({"agents": heirs}).allocation
    assert right != nswxos.solve(ESTATE).allocation
    with organiser(served) as she:
        page = she.page
        page.goto(served.site)
        she.click("Paste a table")
        she.dialog.get_by_role("textbox").fill("\n".join("\t".join(map(str, row)) for row in lines))
        she.click("Read this table")
        expect(page.locator(".reads")).to_contain_text("Ines values Piano (380), Paintings (210)")
        she.say("heir, item")
        she.visit("Places and rules")
        expect(page.locator(".total")).to_have_text("3 heirs, 6 items")
        page.get_by_text("Shares and limits of each heir").click()
        she.type("Share of Widow", 3)
        assert she.run().allocation == right
        expect(she.card("Widow")).to_contain_text("share 3")
        she.check_layout()

        owner = next(heir for heir, items in right.items() if "Table" in items)
        she.chip("Table").drag_to(she.card("Jonas").get_by_role("heading"))
        assert she.affected() == {owner, "Jonas"}
        after = she.keep()
        assert "Table" in after["Jonas"] and after["Ines"] == right["Ines"]
        she.chip("Table").click()
        she.dialog.get_by_label("Hand Table to").fill("Ines")
        she.click("Swap")
        she.dialog.get_by_label("Table in exchange for").select_option(right["Ines"][0])
        she.click("Swap", she.dialog)
        after = she.keep()
        assert "Table" in after["Ines"] and right["Ines"][0] in after["Jonas"]


def test_a_project_week(served):
    workshops, days = ("Film", "Clay", "Circus", "Bikes", "Radio"), ("Mon", "Tue")
    answers = school.pupils(24, seed=1, clubs=workshops)
    friends = list(answers)[:2]
    with organiser(served) as she:
        page = she.page
        she.bring("Project week.csv", school.export(answers), drop=[])
        she.say("student, workshop")
        she.visit("Places and rules")
        she.paste("Places of Bikes", "".join(f"{name}\t8\n" for name in workshops))
        she.add_rule("Offer the workshops in periods", Periods=", ".join(days))
        she.add_rule("How many in each period", At_least=1, At_most=1)
        she.add_rule("The number of rooms", Number=4)
        she.add_rule("Keep partners together", Students=friends)
        expect(page.locator(".total")).to_have_text("24 students, 80 places in 2 periods")
        week = she.run().allocation
        for held in week.values():
            assert sorted(good[-4:-1] for good in held) == list(days)
            assert len({good[:-6] for good in held}) == 2
        running = {good for held in week.values() for good in held}
        assert all(sum(day in good for good in running) <= 4 for day in days)
        assert week[friends[0]] == week[friends[1]]
        expect(page.locator("h2.period")).to_have_text(list(days))
        she.check_layout()

        monday = next(good for good in week[friends[0]] if "Mon" in good)
        taken = {good[:-6] for good in week[friends[0]]}
        target = next(good for good in sorted(running) if "Mon" in good and good[:-6] not in taken)
        she.card(monday).get_by_text(friends[0], exact=True).first.click()
        she.dialog.get_by_label(f"Move from {monday} to").select_option(target)
        she.dialog.get_by_label(f"Move from {monday} to").locator("..").get_by_role(
            "button"
        ).click()
        assert set(friends) <= she.affected()
        assert target in she.keep()[friends[1]]
        she.visit("Hand out")
        timetable = she.printed("Timetable").inner_text("body")
        assert all(word in timetable for word in (*days, *answers))
