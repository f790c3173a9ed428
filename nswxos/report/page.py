"""Fill in the report's template."""

from pathlib import Path

from nswxos.pipeline.result import Result, own_picks
from nswxos.pipeline.stored import result_of
from nswxos.pipeline.wording import PROOFS, bundle_of, holders_of, organiser_lines
from nswxos.report.charts import envy_chart, levels_chart, welfare_chart
from nswxos.report.sentences import about_envy, about_share
from nswxos.report.templates import template
from nswxos.store.loading import StoredRun
from nswxos.support.errors import InputError


def finished_result(run: StoredRun) -> Result:
    if run.next_stage:
        raise InputError(f"run {run.id} has not finished; first run: nswxos resume {run.id}")
    return result_of(run)


def render(run: StoredRun) -> str:
    instance, result = run.instance, finished_result(run)
    assert result.values is not None and result.fairness
    weighted, agents = len(set(instance.weights.tolist())) > 1, []
    # A share of "everything" means something only where one agent could hold everything.
    divisible = bool((instance.each >= instance.copies).all() and not instance.limits.any())
    for name, weight, ideal in zip(
        instance.agents, instance.weights, own_picks(instance, run.done), strict=True
    ):
        verdict = result.fairness["agents"][name]
        sentences = about_share(
            name, result.values[name], ideal, verdict if divisible else None, weighted
        )
        sentences += about_envy(name, verdict, weighted) if ideal else []
        agents.append(
            {
                "name": name,
                "weight": weight,
                "goods": bundle_of(result, name),
                "sentences": sentences,
            }
        )
    return template("report.html").render(
        run=run.row,
        title=Path(run.row["name"]).name,
        result=result,
        agents=agents,
        weighted=weighted,
        ruled=bool(instance.rules),
        topics=organiser_lines(result),
        holders=holders_of(result) if (instance.copies > 1).any() else {},
        proof=PROOFS[str(result.bound_source)],
        levels=levels_chart(result),
        welfare=welfare_chart(run, result),
        envy=envy_chart(run, result),
    )
