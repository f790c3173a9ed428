// The standing run: its progress while it runs, and then what happened to people, and the board.

import { button, card, fill, gauge, h, name, notice, row, working } from "./dom.js";
import { address, ask, hooks, job, open } from "./server.js";
import { boardOf } from "./board.js";
import { runAfresh } from "./places.js";
import { propose } from "./preview.js";
import { placesNotice, question } from "./questions.js";

// A small job ends within so many waits, and then no page of progress is drawn at all.
const QUIET_WAITS = 3;
const RETRY_MILLISECONDS = 3000;
const TITLES = { starting: "Starting", running: "Working it out", paused: "The run is paused", interrupted: "The run was interrupted", failed: "The run failed" };

export function noResult(title) {
  const link = job.run ? h("a.button.main", { href: address("result") }, "See the run") : h("a.button.main", { href: address("places") }, "Go to places and rules");
  return [h("h1", title), card(null, h("p", job.run ? "The run has not finished." : "This job has no result at present. Check the places and rules, and run it."), link)];
}

export function staleNotice() {
  return job.is_ahead && notice("question", h("p", "The input or the rules have changed since this result."), row(
    button("Update it, and move as few as possible", () => propose({}), { kind: "main" }), button("Divide afresh", runAfresh)));
}

function progress(isCurrent) {
  const { run } = job, title = h("h1", TITLES.starting), state = h("div"), tools = h(".row"), stages = h("ol.stages");
  const act = (label, action, body) => button(label, () => ask(action, { run, ...body }).then(() => action === "resume" && hooks.redraw()), { key: label });
  let drawn;

  async function show(status) {
    const busy = ["starting", "running"].includes(status.status), searched = status.stages[5].state === "done";
    title.textContent = TITLES[status.status];
    fill(stages, status.stages.map(stage => h(`li.${stage.state}`, stage.title)));
    if (drawn !== busy) fill(tools, busy ? act("Stop and keep the best so far", "stop") : [act("Resume", "resume"), searched && act("Keep the best so far", "resume", { collect: true }), h("a.button", { href: address("places") }, "Change the rules")]);
    drawn = busy;
    const fault = !busy && ((await ask("fault", { job: job.id })).fault ?? status.flow_run.problem);
    fill(state, busy ? working(status.stopping ? "Stopping…" : status.standing ? `Best so far: ${status.standing}.` : "This can take a moment.") : fault && notice("bad", name(fault)));
    return busy;
  }

  async function poll() {
    try {
      const status = await ask("status", { run });
      if (!isCurrent()) return;
      if (status.status === "completed") return hooks.redraw();
      if (await show(status)) ask("wait", { run }).then(poll, poll);
    } catch (error) {
      fill(state, notice("bad", error.message));
      if (error.lost && isCurrent()) setTimeout(poll, RETRY_MILLISECONDS);
    }
  }

  poll();
  return [title, card(null, state, stages, tools)];
}

function summary(result) {
  const bar = ({ label, text, length }) => [name(label), gauge(length, 100), h("b", text)];
  const topic = ([title, text]) => h("p", h("b", `${title}: `), name(text));
  const doubts = result.doubts.filter(doubt => doubt.kind !== "capacities" || !result.asks_for_places);
  return h("section.card.summary",
    h("div",
      h("p.lead", name(result.headline)),
      result.asks_for_places && h("p", h("a.button.main", { href: address("places") }, "Type in the places")),
      doubts.map(doubt => question(doubt, job.has_file && !job.is_ahead)),
      result.warnings.map(text => notice("question", text)),
      !result.asks_for_places && h("p.proof", result.proof),
      !result.by_person && result.goods.some(good => good.waiting.length) && h("p", h("a", { href: address("answers") }, "Where would more places help most?")),
      h("details", h("summary", "More figures"), result.topics.map(topic), h("p.soft", result.figures.join(" "), ` Draw number ${result.seed}.`))),
    result.levels.length > 0 && h(".levels", result.levels.map(bar)),
  );
}

export default async function result(id, isCurrent) {
  let data = await open(id, "board");
  for (let k = 0; k < QUIET_WAITS && job.run && !data.result && isCurrent(); k++) {
    if ((await ask("wait", { run: job.run })).completed) data = await open(id, "board");
  }
  if (!data.result) return job.run ? progress(isCurrent) : noResult("The result");
  const heading = h(".heading", h("h1", "The result"), h("a.button", { href: address("handouts") }, "Print and hand out"));
  return [heading, staleNotice(), !data.result.asks_for_places && placesNotice(), summary(data.result), boardOf(data.result)];
}
