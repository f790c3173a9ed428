// One run: its progress, its result, and its stages.

import { $, ask, complain, element, show, table } from "./dom.js";
import { begin, state } from "./job.js";

const POLL_MILLISECONDS = 700;
const TITLES = { starting: "Starting", running: "Running", completed: "The result", paused: "Paused", interrupted: "Interrupted", failed: "It failed" };
const FILES = { workbook: "Workbook", report: "Report", pages: "Personal pages" };
const SYSTEMS = { hotcrp: "HotCRP", easychair: "EasyChair", cmt: "CMT", openreview: "OpenReview" };
const HEADS = { agents: ["Person", "Gets", "Value"], goods: ["Good", "Given", "To"] };

let run = null, timer = null, listed = null, search = {}, drawn = "";

export function close() {
  run = null;
  clearTimeout(timer);
}

export function open(id) {
  run = id;
  drawn = "";
  for (const part of ["outcome", "stages", "verdict", "standing"]) $(part).replaceChildren();
  for (const part of ["finished", "lists", "afterwards", "run-problem", "run-buttons"]) $(part).hidden = true;
  $("run-title").textContent = "Loading";
  show("run");
  poll();
}

async function poll() {
  const asked = run;
  clearTimeout(timer);
  try {
    const status = await ask("status", { run });
    if (asked !== run) return;
    const busy = ["starting", "running"].includes(status.status);
    if (busy) complain($("run-problem"), null);
    else await drawResult(status);
    drawStatus(status, busy);
    if (busy) timer = setTimeout(poll, POLL_MILLISECONDS);
  } catch (error) {
    complain($("run-problem"), error.message);
    if (asked === run && error.message.startsWith("The server")) timer = setTimeout(poll, 5 * POLL_MILLISECONDS);
  }
}

function drawStatus(status, busy) {
  const done = status.status === "completed", stopped = !busy && !done;
  $("run-title").textContent = TITLES[status.status];
  $("run-name").textContent = `${status.name}, run ${status.run}.`;
  Object.assign($("flow-run"), { href: status.flow_run.link, hidden: !status.flow_run.link });
  const standing = status.standing ? `Best so far: ${status.standing}.` : "Working.";
  $("standing").textContent = !busy ? "" : status.stopping ? "Stopping…" : status.status === "starting" ? "Prefect is starting the run. This takes a few seconds." : standing;
  const buttons = { stop: busy, resume: stopped, collect: stopped && status.stages[5].state === "done", edit: !busy && state.lastRun === run };
  for (const [id, shown] of Object.entries(buttons)) $(id).hidden = !shown;
  $("run-buttons").hidden = false;
  $("finished").hidden = $("afterwards").hidden = !done;
  const picture = JSON.stringify(status.stages);
  if (picture !== drawn) $("stages").replaceChildren(...status.stages.map(stageItem));  // else the focus would be lost
  drawn = picture;
}

function stageItem({ name, title, state }) {
  const item = element("li", { className: state }, title + (state === "running" ? " (running)" : ""));
  const onclick = attempt(async () => {
    drawLists(await ask("result", { run, stage: name }), `After the stage “${title}”`);
    $("by").focus();
  });
  if (state === "done") item.append(element("button", { onclick, ariaLabel: `Show the allocation after ${name}` }, "show"));
  return item;
}

async function drawResult(status) {
  const result = await ask("result", { run }), done = status.status === "completed";
  search = result.search;
  complain($("run-problem"), done ? null : result.error ?? status.flow_run.problem);
  if (!done) return;
  const bar = ({ label, text, length }) => element("div", { className: "bar" }, element("bdi", {}, label), element("progress", { max: 100, value: length, ariaLabel: label }), element("b", {}, text));
  const topic = ([name, text]) => element("p", {}, element("b", {}, `${name}: `), element("bdi", {}, text));
  $("outcome").replaceChildren(
    element("p", { className: "lead" }, result.headline),
    ...result.doubts.map(text => element("p", { className: "doubt" }, element("b", {}, "Doubt. "), `${text}.`)),
    ...result.levels.map(bar),
    ...result.topics.map(topic),
    element("p", { className: "soft" }, result.outcome.join(" ")),
  );
  const links = (kinds, className) => Object.entries(kinds).map(([kind, text]) => element("a", { href: `download/${run}/${kind}`, className }, text));
  $("downloads").replaceChildren(...links(FILES, "file"));
  $("systems").replaceChildren("For a conference system: ", ...links(SYSTEMS, "").flatMap(link => [link, " "]));
  drawLists(result, "Who gets what");
}

function drawLists(result, title) {
  listed = result;
  $("lists-title").textContent = title + (result.cut ? " (the first rows; the workbook has all)" : "");
  $("lists").hidden = false;
  drawList();
}

function drawList() {
  const wanted = $("find").value.trim().toLowerCase(), by = $("by").value;
  $("list").replaceChildren(table(HEADS[by], listed[by].filter(row => row.join("\n").toLowerCase().includes(wanted))));
}

function attempt(work) {
  return () => work().catch(error => complain($("run-problem"), error.message));
}

$("by").onchange = $("find").oninput = drawList;
$("stop").onclick = attempt(() => ask("stop", { run }).then(poll));
$("resume").onclick = attempt(() => ask("resume", { run }).then(poll));
$("collect").onclick = attempt(() => ask("resume", { run, collect: true }).then(poll));
$("edit").onclick = () => { location.hash = "job"; };
$("start-repair").onclick = () => begin({ repair: run, name: `The input of run ${run}`, search });
$("verify").onclick = attempt(async () => {
  $("verdict").textContent = "Checking…";
  const verdict = await ask("check", { run });
  const trusted = verdict.unchecked.map(text => ` Not checked: ${text}.`).join("");
  $("verdict").textContent = verdict.ok ? `The run is intact, and keeps every rule.${trusted} Digest: ${verdict.digest}` : `It FAILS at ${verdict.stage}: ${verdict.problem}`;
});
