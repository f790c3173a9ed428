import csv
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import nswxos
from nswxos.examples import EXAMPLES
from nswxos.model.stage_names import STAGE_NAMES
from tests import processes, rules_truth
from tests.processes import finish, start

HOSTILE = {
    "=cmd()": {"+SUM(A1)": 5, "@x": 1},
    "[red]\x1b[2J<b>\u202e": {"-2+3": 4, "'; DROP TABLE runs; --": 1},
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_solve_as_printed_and_as_instance_files(cli, name):
    assert cli("example", name, "--out", EXAMPLES[name][0]).code == 0
    Path(EXAMPLES[name][0]).rename("in")
    result = cli("solve", "in", "--no-prefect", "--json").json
    document = cli("example", name, "--json").json
    assert rules_truth.standing(document, rules_truth.shares_of(nswxos.load()))[
        -1
    ] == pytest.approx(result["nsw_served"])
    assert result["optimal"] and result["status"] == "completed"
    assert result["allocation"] == nswxos.solve(document).allocation
    assert cli("convert", "in").json == document
    assert cli("show", result["run"][:6], "--json").json == result


def test_standard_input_and_a_clean_standard_output(estate):
    with Path(estate).open() as table:
        out, err = processes.finish(
            processes.start("solve", "-", "--no-prefect", "--json", stdin=table)
        )
    assert json.loads(out)["values"] == {"Spouse": 620, "Daughter": 520, "Son": 330}
    assert err.startswith("Read wide table separated by commas: 3 people, 8 items")


def test_pausing_showing_and_resuming_without_the_file(cli, roomy):
    whole = cli("solve", roomy, "--no-prefect", "--json", "--seed", 3).json
    paused = cli(
        "solve", roomy, "--no-prefect", "--json", "--seed", 3, "--stop-after", "random_split"
    ).json
    assert (paused["status"], paused["paper_nsw"], paused["gap"], paused["seconds"]["refine"]) == (
        "paused",
        None,
        None,
        None,
    )
    assert (
        cli("show", "last", "--stage", "refine").code
        == cli("report", "last", "--out", "x.html").code
        == 2
    )
    Path(roomy).unlink()
    resumed = cli("resume", "last", "--no-prefect", "--json").json
    assert (resumed["digest"], resumed["allocation"]) == (whole["digest"], whole["allocation"])
    assert cli("resume", "last", "--json").json == resumed
    assert all(
        f"after {stage}" in cli("show", "last", "--stage", stage).out for stage in STAGE_NAMES
    )
    assert (
        len(cli("show", "last", "--stage", "repeated_matching", "--json").json["pools"]["reserved"])
        == 12
    )
    assert [row["status"] for row in cli("runs", "--json").json] == ["completed"] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv"], "missing.csv: cannot be read"),
        (["solve", "estate.csv", "--stop-after", "knife"], "did you mean 'moving_knife'"),
        (["solve", "estate.csv", "--seed", "-1"], "--seed"),
        (["solve", "estate.csv", "--effort", "nan"], "--effort"),
        (["solve", "estate.csv", "--time-limit", "0"], "--time-limit"),
        (["solve", "estate.csv", "--copies", "0"], "--copies"),
        (["solve", "estate.csv", "--scores", "4,2"], "--scores is for ranks"),
        (["solve", "estate.csv", "--encoding", "rot13"], "unknown encoding"),
        (["solve", "estate.csv", "--out", "x.pdf"], "must end in"),
        (["solve", "estate.csv", "--out", "no/x.csv"], "folder"),
        (["solve", "estate.csv", "--out", "estate.csv"], "overwrite an input"),
        (["solve", "estate.csv", "--db", "estate.csv"], "not an nswxos database"),
        (["solve", "estate.csv", "--db", "mysql://x"], "postgresql://"),
        (["show", "last"], "no database"),
        (["example", "estat"], "did you mean 'estate'"),
        (["generate", "disjoint", "--goods", "7"], "multiple"),
        (["serve", "--host", "0.0.0.0"], "needs an auth string"),
    ],
)
def test_bad_input_exits_2_and_stores_nothing(cli, estate, arguments, message):
    before = Path(estate).read_bytes()
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err
    assert [path.name for path in Path().iterdir()] == [estate] and Path(
        estate
    ).read_bytes() == before


def test_names_stay_text_in_the_terminal_and_in_spreadsheets(cli):
    Path("in.json").write_text(json.dumps(HOSTILE))
    shown = cli("solve", "in.json", "--no-prefect", "--out", "a.csv").out
    shown += cli("query", "allocation").out + cli("trace", "last", "--good", "-2+3").out
    assert "[red]\\x1b[2J<b>\\u202e" in shown and "\x1b" not in shown and "\u202e" not in shown
    assert (
        cli("show", "last", "--out", "a.xlsx").code
        == cli("show", "last", "--out", "a.json").code
        == 0
    )
    for text in (Path("a.csv").read_text(), cli("query", "allocation", "--csv").out):
        cells = {cell for row in csv.reader(text.splitlines()) for cell in row}
        assert {"'=cmd()", "'+SUM(A1)", "'@x", "'-2+3"} <= cells
    cells = [cell for row in openpyxl.load_workbook("a.xlsx")["allocation"] for cell in row]
    assert {"=cmd()", "+SUM(A1)"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert list(json.loads(Path("a.json").read_text())["allocation"]) == list(HOSTILE)


def test_a_failed_write_keeps_the_old_file(cli, estate, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("a.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    outcome = cli("solve", estate, "--no-prefect", "--out", "a.csv")
    assert outcome.code == 1 and "No space left" in outcome.err and "Spouse" in outcome.out
    assert Path("a.csv").read_text() == "old" and not list(Path().glob(".*"))


def test_the_unserved_are_named_with_the_reason(cli):
    Path("in.json").write_text("[[1],[2],[3],[0]]")
    out = cli("solve", "in.json", "--no-prefect").out
    assert "Not served: agent 1, agent 2 (there are 4 people and 1 item, and if they were" in out
    assert "Not served: agent 4 (asked for nothing that they may have)" in out


@pytest.mark.parametrize(
    ("script", "absent"),
    [
        ("import nswxos.cli.main", "numpy sqlalchemy prefect"),
        ("import nswxos; nswxos.solve([[1, 2], [2, 1]])", "sqlalchemy prefect numba pandas"),
    ],
)
def test_heavy_imports_wait(script, absent):
    check = f"{script}; import sys; print([m for m in {absent.split()} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "[]\n"
    assert not list(Path().iterdir())


def test_shell_completion_offers_commands_and_runs(estate):
    run = nswxos.solve(estate, db="nswxos.db").run

    def offered(line):
        words = {
            "COMP_WORDS": line,
            "COMP_CWORD": str(line.count(" ")),
            "_NSWXOS_COMPLETE": "complete_bash",
        }
        return finish(start(env=words))[0].split()

    assert offered("nswxos su") == ["summary"] and offered("nswxos show ") == ["last", run]
