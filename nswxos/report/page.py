"""Fill in the report's template."""

from pathlib import Path
from typing import Any

from nswxos.pipeline import wording
from nswxos.pipeline.aim_words import aim_rows, aims_in_words, method_rows
from nswxos.pipeline.result import Result, own_picks
from nswxos.pipeline.stored import result_of
from nswxos.report.charts import envy_chart, levels_chart, welfare_chart
from nswxos.report.roster import Roster
from nswxos.report.sentences import about_envy, about_share
from nswxos.report.templates import template
from nswxos.store.loading import StoredRun
from nswxos.support.errors import InputError


def finished_result(run: StoredRun) -> Result:
    if run.next_stage:
        raise InputError(f"run {run.id} has not finished; first run: nswxos resume {run.id}")
    return result_of(run)


def render(run: StoredRun, title: str | None = None) -> str:
    instance, result = run.instance, finished_result(run)
    roster, weighted = Roster(instance, result), len(set(instance.weights.tolist())) > 1
    return template("report.html").render(
        run=run.row,
        title=Path(run.row["name"]).name if title is None else title,
        nouns=roster.nouns,
        result=result,
        agents=_agents(run, roster, weighted),
        weighted=weighted,
        scale_matters=bool(result.unserved) or instance.first == "worst",
        topics=wording.organiser_lines(result),
        holders=wording.holders_of(result) if (instance.copies > 1).any() else {},
        periods=roster.periods,
        programme=roster.programme() if roster.periods else {},
        proof=wording.proof_sentence(result),
        draw=wording.draw_sentence(result),
        source=wording.PROOFS.get(str(result.bound_source), result.bound_source),
        procedure=aims_in_words(result),
        aims=aim_rows(result),
        methods=method_rows(result),
        levels=levels_chart(result),
        welfare=welfare_chart(run, result),
        envy=envy_chart(run, result),
    )


def _agents(run: StoredRun, roster: Roster, weighted: bool) -> list[dict[str, Any]]:
    instance, result = roster.instance, roster.result
    assert result.values is not None and result.fairness and result.summary
    # A share of "everything" means something only where one agent could hold everything.
    divisible = bool((instance.each >= instance.copies).all() and not instance.limits.any())
    agents, costs, ranked = [], result.summary["costs"], bool(instance.reading.levels)
    for agent, ideal in enumerate(own_picks(instance, run.done)):
        name = instance.agents[agent]
        value, verdict = result.values[name], result.fairness["agents"][name]
        if value:
            sentences = about_share(name, value, ideal, verdict if divisible else None, weighted)
        else:
            sentences = [f"{name} is not served: {(result.unserved or {})[name]}."]
        goods = roster.in_time_order(roster.bundles[agent])
        agents.append(
            {
                "name": name,
                "weight": instance.weights[agent],
                "cost": costs and costs[name],
                "goods": [
                    (roster.share(agent, good), roster.choices.label(agent, good) * ranked)
                    for good in goods
                ],
                "sentences": sentences + (about_envy(name, verdict, weighted) if ideal else []),
            }
        )
    return agents
