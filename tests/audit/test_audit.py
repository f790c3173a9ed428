from dataclasses import replace
from pathlib import Path

import pytest

import nswxos
from nswxos.examples import example_bytes
from nswxos.model.stage_names import STAGE_NAMES
from nswxos.pipeline import stages
from nswxos.support.arrays import freeze
from tests.processes import sql
from tests.trials import tampering


def test_any_altered_or_deleted_value_and_any_altered_view_is_caught():
    tried, missed = tampering.trial(rows_each=1)
    assert tried > 120 and not missed


def test_commands_that_list_runs_name_a_damaged_one_and_never_use_it(cli, estate):
    good, bad = (nswxos.solve(estate, seed, db="nswxos.db").run for seed in (0, 1))
    sql("UPDATE attempts SET nsw_served = 1e9, nsw = 1e9 WHERE run_id = ?", bad)
    sql(
        "INSERT INTO runs SELECT 9, 'forged', instance_id, seed, name, notes, options, "
        "status, created_at, head, seal, NULL, reading, NULL FROM runs WHERE number = 1"
    )
    listed = cli("runs", "--json")
    assert {r["run"]: (r["status"], r["nsw"] is None) for r in listed.json} == {
        good: ("completed", False),
        bad: ("damaged", True),
        "forged": ("damaged", True),
    }
    queried = cli("query", "SELECT 1")
    assert queried.code == 0 and all(
        run in out.err for run in (bad, "forged") for out in (listed, queried)
    )
    swept = cli("sweep", estate, "--seeds", 2, "--no-prefect", "--json")
    assert bad in swept.err and bad not in swept.out and swept.json["best"][0]["nsw"] < 1000
    checked = cli("verify", "--all")
    assert checked.code == 1 and (checked.out.count("FAILS"), checked.out.count("intact")) == (2, 2)


def test_verify_checks_each_rule_and_its_certificate(monkeypatch):
    Path("job.xlsx").write_bytes(example_bytes("workshops"))
    assert nswxos.solve("job.xlsx", db="nswxos.db").optimal and nswxos.verify(replay=True).replayed
    real = stages.STAGES["refine"]
    monkeypatch.setitem(
        stages.STAGES, "refine", lambda c: replace(o := real(c), held=((), *o.held[1:]))
    )
    nswxos.solve("job.xlsx", db="nswxos.db", stop_after="refine")
    assert "it breaks a rule" in nswxos.verify().problem


def test_why_names_the_cost_or_the_rule(cli):
    agents = {
        "A": {"values": {"x": 9, "y": 1, "z": 1}},
        "B": {"values": {"x": 4, "y": 6}, "forbidden": ["z"], "limit": 1},
        "C": {"values": {"w": 1}, "required": ["w"]},
    }
    nswxos.solve({"agents": agents}, db="nswxos.db")

    def why(agent, good):
        return cli("why", "last", "--agent", agent, "--good", good, "--json").json

    costly = why("B", "x")
    assert costly["proved"] and costly["after"]["nsw"] == pytest.approx((2 * 4) ** (1 / 3))
    assert costly["agents"]["A"] == {
        "gained": ["y"],
        "lost": ["x"],
        "value_before": 10,
        "value_after": 2,
    }
    assert why("A", "x")["held"] and "forbidden" in why("B", "z")["rule"]
    assert (
        "the organiser has fixed 1" in why("A", "w")["rule"] and why("A", "w")["possible"] is False
    )
    assert "1 more agent would get nothing" not in " ".join(why("A", "y")["answer"])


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
    assert "the view allocations was altered" in nswxos.verify().problem


def rotated(output):
    return replace(output, held=output.held[1:] + output.held[:1])


def with_details(**changes):
    return lambda output: replace(output, details=replace(output.details, **changes))


def bound_lowered(output):
    certificate = output.details.certificate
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


def test_trace_states_a_limit_on_changes_only_if_one_was_set(cli, estate):
    cli("solve", estate, "--no-prefect")
    for changes in ((), ("--changes", "2")):
        cli("solve", estate, "--no-prefect", "--keep", "#1", *changes)
        rules = cli("trace", "last", "--agent", "Son", "--json").json["rules"]
        assert any("the repair" in rule for rule in rules) == bool(changes)
