import shutil
from dataclasses import replace

import pytest

import nswxos
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.pipeline import stages
from nswxos.support.arrays import freeze
from tests.processes import sql


def altered(value):
    if isinstance(value, int | float):
        return value + 1
    return b"x" + value[1:] if isinstance(value, bytes) else f"{value}x"


def test_any_altered_or_deleted_value_is_caught(cli, roomy):
    run = nswxos.solve(roomy, db="good.db").run
    changes = []
    for table in ("instances", "agents", "goods", "runs", "attempts", "holdings", "pool_goods"):
        columns = [row[1] for row in sql(f"PRAGMA table_info({table})", db="good.db")]
        rows = sql(f"SELECT rowid, * FROM {table} ORDER BY rowid", db="good.db")
        for rowid, *values in {rows[0], rows[len(rows) // 2], rows[-1]}:
            for column, value in zip(columns, values, strict=True):
                step = 1000 * (column in ("id", "position") and isinstance(value, int))
                new = step or altered(value)
                changes.append((f"UPDATE {table} SET {column} = ? WHERE rowid = {rowid}", new))
            if table != "runs":
                changes.append((f"DELETE FROM {table} WHERE rowid = ?", rowid))
    assert len(changes) > 130
    for change in changes:
        shutil.copy("good.db", "nswxos.db")
        sql(*change)
        outcome = cli("verify", "last")
        assert outcome.code == 1 and any(f"stage {s}" in outcome.out for s in STAGE_NAMES), change
    assert cli("verify", run, "--db", "good.db").code == 0


@pytest.mark.parametrize("position", range(2, 8))
def test_the_altered_stage_is_named_and_resume_refuses_it(cli, roomy, position):
    nswxos.solve(roomy, db="nswxos.db", stop_after="refine")
    sql("UPDATE holdings SET agent = 1 WHERE agent = 0 AND attempt_id = ?", position)
    assert nswxos.verify().stage == STAGE_NAMES[position - 1]
    outcome = cli("resume", "last", "--no-prefect")
    assert outcome.code == 1 and STAGE_NAMES[position - 1] in outcome.err


def test_a_view_that_lies_is_caught(roomy):
    nswxos.solve(roomy, db="nswxos.db")
    [(text,)] = sql("SELECT sql FROM sqlite_master WHERE name = 'allocations'")
    sql("DROP VIEW allocations")
    sql(f"{text} WHERE NOT (a.stage = 'certify' AND g.name = 'g1')")
    assert nswxos.verify().stage == "certify"


def rotated(output):
    return replace(output, held=output.held[1:] + output.held[:1])


def with_details(**changes):
    return lambda output: replace(output, details=dict(output.details) | changes)


def bound_lowered(output):
    certificate = output.details["certificate"]
    return with_details(
        certificate=certificate | {"price_bound": certificate["price_bound"] * 0.99}
    )(output)


@pytest.mark.parametrize(
    ("stage", "forge", "problem"),
    [
        (
            "repeated_matching",
            lambda o: replace(o, pools={"reserved": (0, 1, 2, 3)}),
            "no best matching",
        ),
        ("seed_matching", rotated, "a better matching"),
        ("random_split", lambda o: replace(o, pools={"knife": o.pools["knife"]}), "do not split"),
        ("moving_knife", rotated, "lost a good"),
        ("capped_welfare", with_details(steps=10**6), "225n"),
        ("final_rematch", with_details(nsw=1e6), "its nsw is stated"),
        ("refine", lambda o: replace(o, held=freeze([0] for _ in o.held)), "more often than"),
        ("refine", lambda o: replace(o, held=freeze(b[:1] for b in o.held)), "lowered"),
        ("certify", bound_lowered, "prices only prove"),
        ("certify", with_details(upper_bound=1.0), "lower than what was proved"),
        ("certify", with_details(gap=0.5), "gap does not follow"),
        ("certify", with_details(fairness={}), "fairness"),
    ],
)
def test_a_dishonest_solver_with_valid_hashes_is_caught(roomy, monkeypatch, stage, forge, problem):
    real = stages.STAGES[stage]
    monkeypatch.setitem(stages.STAGES, stage, lambda context: forge(real(context)))
    nswxos.solve(roomy, db="nswxos.db", stop_after=stage)
    verdict = nswxos.verify()
    assert verdict.stage == stage and problem in verdict.problem


def test_a_rigged_coin_takes_a_replay_to_catch(roomy, monkeypatch):
    def rigged(context, real=stages.STAGES["random_split"]):
        output = real(context)
        return replace(
            output, pools={"knife": output.pools["capped"], "capped": output.pools["knife"]}
        )

    with monkeypatch.context() as patch:
        patch.setitem(stages.STAGES, "random_split", rigged)
        nswxos.solve(roomy, db="nswxos.db")
    assert nswxos.verify().ok and nswxos.verify(replay=True).stage == "random_split"


def test_a_published_digest(cli, estate):
    digest = nswxos.solve(estate, db="nswxos.db").digest
    assert cli("verify", "last", "--digest", digest, "--replay", "--json").json["digest"] == digest
    nswxos.solve(estate, 1, db="nswxos.db")
    assert (
        cli("verify", "last", "--digest", digest).code
        == cli("verify", "last", "--digest", "").code
        == 1
    )


def test_trace_and_diff(cli, roomy):
    result = nswxos.solve(roomy, db="nswxos.db")
    steps = cli("trace", "last", "--agent", "a2", "--json").json["stages"]
    assert [len(step["gained"]) for step in steps[:3]] == [0, 1, 0]
    assert (steps[-1]["goods"], steps[-1]["value"]) == (
        result.allocation["a2"],
        result.values["a2"],
    )
    [(good,), *_] = sql("SELECT good FROM pools WHERE pool = 'reserved'")
    steps = cli("trace", "last", "--good", good, "--json").json["stages"]
    assert [step["pools"] for step in steps[4:6]] == [{"reserved": 1}, {}]
    assert good in result.allocation[steps[-1]["holders"][0]]
    assert "did you mean 'a2'" in cli("trace", "last", "--agent", "A2").err
    assert cli("diff", "last:refine", "last", "--json").json["same"]
    changed = cli("diff", "last:final_rematch", "last", "--json").json
    assert changed["before"]["nsw"] == result.paper_nsw
    paper = nswxos.load(stage="final_rematch").allocation
    assert set(changed["agents"]["a1"]["gained"]) == set(result.allocation["a1"]) - set(paper["a1"])
    assert "gained" in cli("diff", "last:final_rematch", "last").out
