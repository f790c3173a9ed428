"""Fill in the report's template."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from nswxos.pipeline.stored import result_of
from nswxos.pipeline.wording import PROOFS, figure, percent
from nswxos.report.charts import envy_chart, welfare_chart
from nswxos.report.sentences import about_agent
from nswxos.store.loading import StoredRun
from nswxos.support.errors import InputError, visible


def render(run: StoredRun) -> str:
    if run.next_stage:
        raise InputError(f"run {run.id} has not finished; first run: nswxos resume {run.id}")
    instance, result = run.instance, result_of(run)
    assert result.allocation is not None and result.values is not None and result.fairness
    weighted = len(set(instance.weights.tolist())) > 1
    agents = []
    for name, weight, oracle in zip(
        instance.agents, instance.weights, instance.oracles, strict=True
    ):
        value, verdict = result.values[name], result.fairness["agents"][name]
        sentences = about_agent(name, value, oracle.value(oracle.singles()[0]), verdict, weighted)
        goods = result.allocation[name]
        agents.append({"name": name, "weight": weight, "goods": goods, "sentences": sentences})
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda x: visible(x) if isinstance(x, str) and not isinstance(x, Markup) else x,
    )
    environment.filters.update(figure=figure, percent=percent)
    return environment.get_template("report.html").render(
        run=run.row,
        title=Path(run.row["name"]).name,
        result=result,
        agents=agents,
        weighted=weighted,
        proof=PROOFS[str(result.bound_source)],
        welfare=welfare_chart(run, result),
        envy=envy_chart(run, result),
    )
