// The places of each good, the terms of each person, the rules, and the button that runs the job.

import { askText, button, capital, card, check, confirmed, count, field, fill, gauge, guarded, h, name, number, pager, row } from "./dom.js";
import { address, change, edit, go, job, look, open, say } from "./server.js";
import { grid } from "./grid.js";
import { propose } from "./preview.js";
import { lackingPlaces, questions } from "./questions.js";
import { rulesCard } from "./rules.js";

const GOOD_COLUMNS = [["copies", "Places"], ["least", "Minimum"], ["optional", "May close"]];
const MORE_COLUMNS = {
  Times: [["day", "Day"], ["start", "Start"], ["end", "End"]],
  Cost: [["cost", "Cost"]],
  "Periods and host": [["period", "Periods"], ["sessions", "Sessions"], ["host", "Host"]],
  Amounts: [["each", "Most for one"], ["parts", "Parts"]],
};
export const AGENT_COLUMNS = [["weight", "Share"], ["least", "At least"], ["limit", "At most"], ["budget", "Budget"], ["least_cost", "Least cost"], ["priority", "Priority"]];

export async function runAfresh() {
  const text = say("Everything is divided again from the start, under your rules and pins. Many [agents] may get something else than now. You can undo it.");
  if (job.run && !await confirmed("Divide afresh?", text, "Divide afresh")) return;
  await change("run");
  go("result");
}

function goodsCard(first, saved, load) {
  const isUsed = ([key]) => first.goods.rows.some(({ typed, stands }) => typed[key] || stands[key]);
  const shown = new Set(Object.keys(MORE_COLUMNS).filter(group => MORE_COLUMNS[group].some(isUsed)));
  const pages = pager(say("Find among the [goods]"), load);
  let most;
  const demand = ({ chose, first }) => [h("span.demand", gauge(chose, most), number(chose)), number(first)];
  const cells = grid({
    side: "goods", label: capital(say("[goods]")), heads: [capital(say("[good]")), "Chosen by", "As favourite"], saved, canGrow: true,
    columns: () => [...GOOD_COLUMNS, ...Object.entries(MORE_COLUMNS).flatMap(([group, columns]) => shown.has(group) ? columns : [])],
    before: demand,
    after: ({ name }) => button("×", () => edit("remove", { name }).then(saved), { kind: "close", ariaLabel: `Leave out ${name}`, title: "Leave out" }),
  });
  const toggle = group => button(group, ({ target }) => {
    if (!shown.delete(group)) shown.add(group);
    target.ariaPressed = shown.has(group);
    cells.show();
  }, { kind: "pill", ariaPressed: shown.has(group) });
  const add = () => askText(say("One more [good]"), "Name", "", name => cells.save([{ name }]));
  function show({ goods }) {
    most = Math.max(1, ...goods.rows.map(({ chose }) => chose));
    cells.show(goods);
    pages.show(goods.place);
  }
  const hint = h("p.soft", say("Type the places, or paste cells from a spreadsheet. Grey numbers apply until you type another. With “May close”, the [good] does not run if it misses its minimum."));
  return { show, query: pages.query, element: card(capital(say("[goods]")), hint, pages.element, cells.element, h(".row.spread", button(say("One more [good]"), add, { kind: "small" }), row(h("span.soft", "More columns"), Object.keys(MORE_COLUMNS).map(toggle)))) };
}

function peopleCard(saved) {
  const pages = pager(say("Find among the [agents]"), load), percent = ({ part }) => [part.toLocaleString("en", { style: "percent", maximumSignificantDigits: 3 })];
  const cells = grid({ side: "agents", label: capital(say("[agents]")), heads: [capital(say("[agent]")), "Of all shares"], columns: () => AGENT_COLUMNS, before: percent, saved });
  const hint = h("p.soft", "A share of 2 counts twice as much as a share of 1. Those with the lowest priority number are served first.");
  const element = h("details.card", { ontoggle: guarded(load) }, h("summary", say("Shares and limits of each [agent]")), hint, pages.element, cells.element);
  async function load() {
    const asked = JSON.stringify(pages.query), data = element.open && await look("people", pages.query);
    if (!data || asked !== JSON.stringify(pages.query) || data.job.version < job.version) return;
    cells.show(data);
    pages.show(data.place);
  }
  return { element, load };
}

function drawCard({ search }, saved) {
  // What is refused is taken out of its box again, as a run would not use it.
  const set = values => edit("search", { search: values }).then(saved, error => { restore(); throw error; });
  const seed = h("input", { inputMode: "numeric", onchange: guarded(() => set({ seed: seed.value })) });
  const limit = h("input", { type: "number", min: 1, value: search.time_limit ?? "", placeholder: "none", onchange: guarded(() => set({ time_limit: limit.value })) });
  const flag = (key, label) => check(label, { name: key, checked: search[key], onchange: guarded(({ target }) => set({ [key]: target.checked })) });
  const element = card("The draw",
    h("p.soft", say("Where [agents] have equal claims, a draw decides. The same number always gives the same draw, so anyone can check it.")),
    row(field("Number of the draw", seed), button("New draw", () => set({ seed: null }))),
    h("details", { open: search.allow_shortfall || search.allocate_all }, h("summary", "More settings"),
      flag("allow_shortfall", "If the minimums cannot all be met, miss as few as possible"),
      flag("allocate_all", "Also hand out what no one asked for"),
      row(field("Time limit in seconds", limit))),
  );
  function restore() {
    [seed.value, limit.value] = [search.seed, search.time_limit ?? ""];
    for (const box of element.querySelectorAll("[type=checkbox]")) box.checked = search[box.name];
  }
  function show(data) {
    search = data.search;
    if (document.activeElement !== seed) seed.value = search.seed;
  }
  return { element, show };
}

function runBar() {
  const total = h("p.total", { role: "status" });
  const update = job.run && button("Update the result", () => propose({}), { kind: "main" });
  const element = h(".runbar", total, row(button(job.run ? "Divide afresh" : "Run", runAfresh, { kind: job.run ? "" : "main" }), update));
  function show({ total: { text, short }, conflict }) {
    const fault = job.problem?.text ?? conflict;
    fill(total, h("b", text), fault ? h("span.wrong", fault) : [
      lackingPlaces() && h("span.lacking", name(lackingPlaces())),
      short > 0 && h("span.lacking", `${count(short, "place")} too few for everyone to get one.`),
    ]);
  }
  return { element, show };
}

export default async function places(id, isCurrent) {
  const first = await open(id, "places"), title = h("h1", "Places and rules"), asks = h("div");
  if (!first.goods) return [title, questions(), h("a.button.main", { href: address("sheet") }, "First check the sheet")];
  const goods = goodsCard(first, saved, load), people = peopleCard(saved), parts = [goods, rulesCard(saved), drawCard(first, saved), runBar()];

  async function load() {
    const asked = JSON.stringify(goods.query), data = await look("places", goods.query);
    if (!isCurrent() || asked !== JSON.stringify(goods.query) || data.job.version < job.version) return;
    if (data.goods) show(data);
    else go("places");
  }
  function saved() {
    return Promise.all([load(), people.load()]);
  }
  function show(data) {
    // A fault in a cell is told in the bar below, so that the table does not move under the pointer.
    if (!job.problem || job.problem.doubt) fill(asks, questions("capacities"));
    for (const part of parts) part.show(data);
  }

  show(first);
  const [, rules, draw, bar] = parts.map(part => part.element);
  return [title, asks, goods.element, rules, people.element, draw, bar];
}
