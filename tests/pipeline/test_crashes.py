"""Real processes, killed and resumed."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

import nswxos
from nswxos.examples.generators import generate
from nswxos.model.draw import Draw
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.pipeline import stages
from nswxos.search.methods.anneal import rounds
from tests.processes import (
    DIE,
    HOLD,
    KILLED,
    finish,
    patched,
    send,
    sql,
    start,
    wait_for,
    wait_for_rows,
)

DIE_IN_COMMIT = f"""
import os, signal
from nswxos.store import writing
real = writing.insert_many
def insert(connection, table, rows):
    real(connection, table, rows)
    if len(rows) > 4 and table.name == "holdings": {DIE}
writing.insert_many = insert
"""
DIE_AFTER_CHECKPOINTS = f"""
import os, signal
from nswxos.search import refine
from nswxos.store.writing import Writer
from nswxos.search.methods.anneal import rounds
refine.SCHEDULE, real = type(refine.SCHEDULE)(checkpoint_seconds=0), Writer.save_checkpoint
def save(self, state):
    real(self, state)
    {DIE}
def anneal_round(*given, real=rounds.anneal_round, **options):
    Writer.save_checkpoint = save
    real(*given, **options)
rounds.anneal_round = anneal_round
"""


@pytest.mark.parametrize(
    ("stage", "prelude"),
    [*((stage, patched(stage, DIE)) for stage in STAGE_NAMES), ("moving_knife", DIE_IN_COMMIT)],
    ids=[*STAGE_NAMES, "inside a commit"],
)
def test_killed_in_each_stage(cli, roomy, stage, prelude):
    whole = nswxos.solve(roomy, 5, db="whole.db")
    finish(start("solve", roomy, "--seed", 5, "--no-prefect", prelude=prelude), KILLED)
    before = sql("SELECT * FROM attempts")
    assert len(before) == STAGE_NAMES.index(stage)
    assert cli("runs", "--json").json[0]["status"] == "interrupted"
    resumed = cli("resume", "last", "--no-prefect", "--json").json
    assert (resumed["allocation"], resumed["digest"]) == (whole.allocation, whole.digest)
    assert sql("SELECT * FROM attempts")[: len(before)] == before
    tries = sql("SELECT attempt, status FROM stage_log WHERE stage = ? ORDER BY attempt", stage)
    assert tries == [(1, "interrupted"), (2, "completed")]
    assert nswxos.verify().ok and not list(Path().glob("*.lock"))


def test_a_search_resumes_inside_its_stage(cli, monkeypatch):
    Path("in.json").write_text(json.dumps(generate("clauses", 45, 300, 3, 0.2)))
    whole = nswxos.solve("in.json", effort=0.02, db="whole.db")
    arguments = ("solve", "in.json", "--effort", 0.02, "--no-prefect")
    finish(start(*arguments, prelude=DIE_AFTER_CHECKPOINTS), KILLED)
    [(state,)] = sql("SELECT state FROM checkpoints")
    sql("UPDATE checkpoints SET state = replace(state, '\"ticks\":', '\"ticks\":1')")
    refused = cli("resume", "last", "--no-prefect")
    assert refused.code == 1 and "damaged at stage refine" in refused.err
    sql("UPDATE checkpoints SET state = ?", state)
    monkeypatch.setattr(rounds, "open_search", lambda *_: pytest.fail("a finished step ran again"))
    assert nswxos.resume().digest == whole.digest


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_one_writer_and_a_clean_stop(cli, estate, number):
    process = start("solve", estate, "--no-prefect", prelude=patched("refine", HOLD))
    wait_for(Path("held").exists)
    refused = cli("resume", "last", "--no-prefect")
    assert refused.code == 1 and "still running" in refused.err
    assert cli("runs", "--json").json[0]["status"] == "running"
    send(process, number)
    assert "nswxos resume" in finish(process, 128 + number)[1]
    assert sql("SELECT status FROM run_summary") == [("interrupted",)]
    assert nswxos.resume().optimal


def test_plain_sql_sees_a_dead_run_once_its_lease_is_old(estate):
    finish(start("solve", estate, "--no-prefect", prelude=patched("refine", DIE)), KILLED)
    assert sql("SELECT status FROM run_summary") == [("running",)]
    sql("UPDATE leases SET beat_at = beat_at - 31")
    assert sql("SELECT status FROM run_summary") == [("interrupted",)]


def test_a_writer_that_lost_its_lease_commits_nothing(estate):
    process = start("solve", estate, "--no-prefect", prelude=patched("refine", HOLD))
    wait_for(Path("held").exists)
    sql("UPDATE leases SET token = 'another'")
    Path("go").touch()
    assert "taken over" in finish(process, 1)[1]
    assert sql("SELECT count(*) FROM attempts") == [(6,)]


def test_a_failed_stage_is_recorded_and_can_be_tried_again(cli, estate, monkeypatch):
    def fail(_):
        raise nswxos.RunError("the oracle is down")

    with monkeypatch.context() as patch:
        patch.setitem(stages.STAGES, "moving_knife", fail)
        assert cli("solve", estate, "--no-prefect").code == 1
    assert nswxos.load().status == "failed"
    assert "oracle is down" in sql("SELECT error FROM stage_log WHERE status = 'failed'")[0][0]
    assert nswxos.resume().optimal and nswxos.verify().ok


def hard_job():
    """A MIP that no machine closes within a test."""
    Path("hard.json").write_text(json.dumps(generate("clauses", 30, 300, 5, 0.3)))
    return "solve", "hard.json", "--exact", "--effort", 0.01, "--no-prefect"


IN_SOLVER = """
import pathlib
from nswxos.search.budget import Budget
real = Budget.inside_solver
def inside(self):
    pathlib.Path("inside").touch()
    return real(self)
Budget.inside_solver = inside
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_solver_and_its_best_result_can_be_collected(cli, number):
    process = start(*hard_job(), prelude=IN_SOLVER)
    wait_for(Path("inside").exists)
    [(state,)] = wait_for_rows("SELECT state FROM checkpoints")
    send(process, number)
    assert "--collect" in finish(process, 128 + number)[1]
    result = cli("resume", "last", "--collect", "--no-prefect", "--json").json
    drawn = Draw(nswxos.read("hard.json"), 0).instance  # a checkpoint is in the order of the draw
    saved = drawn.values_of(tuple(map(tuple, json.loads(state)["best"]["bundles"])))
    assert result["nsw"] >= np.exp(np.log(saved).mean()) * (1 - 1e-12) > result["paper_nsw"]
    assert (result["status"], result["stop_reason"], result["optimal"]) == (
        "completed",
        "stopped",
        False,
    )
    verdict = nswxos.verify(replay=True)
    assert verdict.ok and "refine cannot be replayed" in verdict.unchecked[0]


def test_a_limit_that_comes_before_any_valid_result_pauses_the_run(cli, long_grace):
    Path("in.csv").write_text("reviewer,p1,p2,p3\nr1,9,8,0\nr2,7,1,0\nr3,1,0,0\n")
    outcome = cli(
        "solve",
        "in.csv",
        "--per-good",
        2,
        "--per-agent",
        2,
        "--time-limit",
        1e-9,
        "--no-prefect",
        "--json",
    )
    assert (outcome.json["status"], outcome.json["stage"], outcome.json["optimal"]) == (
        "paused",
        "final_rematch",
        None,
    )
    assert "time limit came before a valid result" in outcome.err and outcome.json["warnings"]
    result = nswxos.resume()
    assert result.status == "completed" and not result.unallocated and nswxos.verify(replay=True).ok


def test_the_papers_stages_obey_the_limit_too(roomy, monkeypatch):
    monkeypatch.setattr(stages, "_GRACE_SECONDS", 0)
    assert nswxos.solve(roomy, time_limit=1e-9, db="nswxos.db").stage in (None, *STAGE_NAMES[:5])
    assert nswxos.resume().status == "completed"


def test_a_signal_that_comes_twice_still_stops_the_run_cleanly(estate):
    twice = """try: signal.raise_signal(signal.SIGTERM)
        finally: signal.raise_signal(signal.SIGINT)"""
    process = start("solve", estate, "--no-prefect", prelude=patched("refine", twice))
    assert "stopped by SIGTERM" in finish(process, 128 + signal.SIGTERM)[1]
    assert sql("SELECT status FROM runs") == [("interrupted",)]
