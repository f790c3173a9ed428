// Answers: why someone did not get a wish, where more places would help, and the aims side by side.

import { button, capital, card, field, fill, form, h, name, notice, number, picker, resolved, row, scrolling, table, working } from "./dom.js";
import { go, job, look, open, say } from "./server.js";
import { wishList } from "./person.js";
import { propose } from "./preview.js";
import { questions } from "./questions.js";
import { staleNotice } from "./result.js";
import { editRules } from "./rules.js";

function whyCard(people) {
  const who = picker(people, { required: true }), wishes = h("div");
  const show = async () => fill(wishes, await wishList(who.input.value = resolved(who.input.value, people)));
  return card("Why not?", h("p.soft", say("Pick the [agent] who asks. You can pass on the sentence in bold. It names others only if a rule of yours does.")),
    form(show, row(field(capital(say("[agent]")), who), h("button", "Show the wishes"))), wishes);
}

// A place that is filled from the server's answer, whenever that comes.
function later(place, action, draw) {
  fill(place, working("Working it out…"));
  return look(action).then(data => fill(place, draw(data)), error => fill(place, notice("bad", error.message)));
}

function adviceCard() {
  const add = ({ good, extra, better_off, worse_off }) => propose({ grow: good, extra, more: better_off + worse_off });
  const line = entry => h("li", h("span", name(entry.sentence)), h("span.tools", button("Add them", () => add(entry), { kind: "link", ariaLabel: `Add places to ${entry.good}` })));
  const place = h("div");
  later(place, "advice", ({ advice, afresh }) => advice.length ? [
    afresh && h("p.soft", "These figures compare two fresh divisions, with your rules and pins. “Add them” first shows the effect on your present result."),
    h("ul.rules", advice.map(line)),
  ] : h("p", say("No [good] was found in which a few more places would help.")));
  return card("Where would more places help most?", place);
}

function comparison({ aims, people, chosen }) {
  async function choose(aim) {
    await editRules("aim", { aim });
    go("places");
  }
  const levels = [...new Set(aims.flatMap(aim => Object.keys(aim.levels ?? {})))];
  const line = (title, cell) => [h("b", title), ...aims.map(aim => aim.served === null ? "" : cell(aim))];
  const rows = [
    ...levels.map(level => line(name(capital(level)), aim => number(aim.levels[level] ?? 0))),
    !levels.length && line("Get a favourite", aim => number(aim.favourites)),
    !levels.length && line("Lowest value", aim => number(aim.lowest ?? 0)),
    line("Get nothing that they asked for", aim => number(people - aim.served)),
    line("Proved best for that aim", aim => aim.optimal ? "Yes" : "No"),
    ["", ...aims.map(({ aim, label, served }) => served === null ? "Not found in time" : (aim === chosen ? h("span.badge.better", "In use") : button("Use this aim", () => choose(aim), { kind: "small", ariaLabel: `Use: ${label}` })))],
  ];
  return scrolling("The aims side by side", table(["", ...aims.map(aim => aim.aim === "nash" ? ["Balanced ", h("small", `(${aim.label})`)] : aim.label)], rows.filter(Boolean), "aims"));
}

function compareCard() {
  const place = h("div", button("Compare the aims", () => later(place, "compare", comparison)));
  return card("What would another aim give?", h("p.soft", "The job is divided afresh under each aim, with your rules and pins. Your result does not change."), place);
}

export default async function answers(id) {
  const { result } = await open(id, "board");
  const own = result ? [staleNotice(), whyCard(result.people.map(person => person.name)), !result.by_person && adviceCard()] : h("p", "Once the job has a result, this page also says why someone did not get a wish.");
  return [h("h1", "Answers"), questions(), own, !job.problem && compareCard()];
}
