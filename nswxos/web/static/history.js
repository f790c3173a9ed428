// A job's runs: checking one, going back to it, renaming and deleting.

import { askText, button, card, confirmed, fill, guarded, h, name, notice, row, scrolling, select, table, toast, when, working } from "./dom.js";
import { ask, change, go, hooks, job, open } from "./server.js";

const tell = (done, { left }) => toast([done, ...left].join(" "), left.length > 0);

async function audit(run, place) {
  fill(place, working("Checking…"));
  const [verdict, status] = await Promise.all([ask("check", { run }), ask("status", { run })]).finally(() => fill(place));
  const unchecked = verdict.unchecked.map(text => ` Not checked: ${text}.`), held = h("div");
  const stages = select([["", "Show a stage…"], ...status.stages.filter(stage => stage.state === "done").map(stage => [stage.name, stage.title])], "", { ariaLabel: "Stage" });
  stages.onchange = guarded(async () => {
    const after = stages.value && await ask("result", { run, stage: stages.value });
    fill(held, after && [scrolling("After this stage", table(["Who", "Gets", "Value"], after.agents.map(cells => cells.map(name)))), after.cut && h("p.soft", "These are the first rows.")]);
  });
  fill(place,
    verdict.ok ? notice("reads", "This run is intact, and keeps every rule.", unchecked, h("small.digest", `Digest: ${verdict.digest}`)) : notice("bad", `This run fails the check at ${verdict.stage}: ${verdict.problem}`),
    row(stages, status.flow_run.link && h("a", { href: status.flow_run.link }, "See it in Prefect")), held);
}

function runLine({ run, title, status, created_at, seed }) {
  const more = h(".answer"), act = (label, work) => button(label, work, { kind: "link", key: `${label}/${run}`, ariaLabel: `${label}: ${title}` });
  async function goBack() {
    const unrun = job.is_ahead || !job.run ? " Your latest changes are in no run, so only Undo can bring them back." : " You can undo it.";
    if (!await confirmed("Go back to this run?", `The file, the places, the rules and the pins also go back to what they were for “${title}”.${unrun}`, "Go back")) return;
    await change("go_back", { run });
    go("result");
  }
  async function remove() {
    const present = run === job.run ? " It is the present result: the job will have none until you run it or go back to another run." : "";
    if (!await confirmed("Delete this run?", `“${title}” is deleted for good. The job keeps its input and its rules.${present}`, "Delete the run", "danger")) return;
    tell("The run is deleted.", await change("delete_run", { run }));
    await hooks.redraw();
  }
  return h("li",
    h("span", h("b", name(title)), " ", run === job.run && h("span.badge.better", "Present result"), status !== "completed" && h("span.badge.worse", status), h("small", `${when(created_at)} · draw ${seed} · run ${run}`)),
    h("span.tools",
      run !== job.run && act("Go back to it", goBack),
      act("Check", () => audit(run, more)),
      act("Rename", () => askText("Rename this run", "Name", title, text => change("rename", { run, name: text }).then(hooks.redraw))),
      act("Delete", remove)),
    more);
}

async function deleteJob() {
  if (!await confirmed("Delete this job?", `“${job.name}” is deleted for good, with its file, its rules and all of its runs.`, "Delete the job", "danger")) return;
  tell("The job is deleted.", await change("delete_job"));
  location.hash = "";
}

export default async function history(id) {
  const { runs } = await open(id, "history");
  const rename = () => askText("Rename this job", "Name", job.name, text => change("rename", { name: text }));
  return [
    h("h1", "History"),
    card("Runs", h("p.soft", "Every result is kept as it was made, so that it can be checked later."), runs.length ? h("ul.rules", runs.map(runLine)) : h("p", "None yet.")),
    card("This job", row(button("Rename the job", rename), button("Delete the job", deleteJob, { kind: "danger" }))),
  ];
}
