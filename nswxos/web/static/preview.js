// Before a change is kept: everyone whom it would affect, for each way of making it.

import { button, count, dialog, fill, h, list, name, guarded, notice, scrolling, select, table, working } from "./dom.js";
import { change, go, job, look, say } from "./server.js";
import { placesNotice } from "./questions.js";
import { ruleInWords } from "./rules.js";

const WAYS = { fewest: "Move as few as possible", further: "Move a few more, for a better result", place: "Add a place", freed: "Give the freed place to someone who waits" };
const DIRECTIONS = { better: "Better", worse: "Worse", same: "As good", nothing: "Left with nothing", new: "New", gone: "Leaves" };
const MORE = [0, 1, 2, 5, 10, 25];

export function held({ good, label, amount }) {
  const worth = /^[\d.,e+-]+$/.test(label) ? `worth ${label}${!amount ? "" : amount.startsWith("×") ? " each" : " whole"}` : label;
  return h("span.held", name(good), " ", h("small", "(", name([amount, worth].filter(Boolean).join(", ")), ")"));
}

function effectRow({ name: who, before, after, direction }) {
  const only = (share, other) => share.filter(entry => !other.some(({ good, amount }) => good === entry.good && amount === entry.amount));
  const cell = entries => entries.length ? entries.map(held) : h("span.soft", "nothing");
  const verdict = direction === "new" && !after.length ? "nothing" : direction;
  return [h("b", name(who)), cell(only(before, after)), cell(only(after, before)), h(`span.badge.${verdict}`, DIRECTIONS[verdict])];
}

const stranded = way => way.effects.filter(({ direction, after }) => direction !== "gone" && !after.length);

function effects(way) {
  if (!way.effects.length) return h("p", "No one is affected.");
  const without = stranded(way).map(effect => effect.name);
  return [
    without.length > 0 && notice("question", h("b", name(list(without, 10))), say(" would have no [good].")),
    scrolling("Those who are affected", table(["Who", "Gives up", "Gets", "Effect"], way.effects.map(effectRow), "effects")),
  ];
}

// A change by hand is kept as rules. One that overrules an earlier rule says so first.
function ruleChanges({ ended, begun }) {
  const sentences = lines => lines.map(line => [" ", ruleInWords(line)]);
  return [
    ended.length > 0 && notice("question", `This ends ${ended.length > 1 ? "these rules" : "a rule"} of yours:`, sentences(ended)),
    begun.length > 0 && h("p.soft.begun", "Kept for later runs, under Rules:", sentences(begun)),
  ];
}

async function keep(asked, way) {
  await change("keep", { change: asked, mark: way.mark });
  go("result");
}

// With `quietly`, a change is kept without asking if it affects no one and overrules nothing.
export async function propose(asked, quietly = false) {
  const first = await look("preview", { change: asked });
  const [way] = first.ways, overrules = way.ended.some(({ rule }) => rule.kind !== "required" || !asked.unpin);
  if (quietly && !way.effects.length && !overrules) return keep(asked, way);
  const shown = dialog(first.title), affected = h("div"), options = h("div");
  let chosen;

  function draw({ ways }) {
    const choose = way => fill(affected, way.doubts.map(text => notice("question", name(text))), effects(chosen = way), ruleChanges(way));
    const option = (way, k) => h("label.check",
      h("input", { type: "radio", name: "way", checked: !k, onchange: () => choose(way) }),
      h("span", h("b", WAYS[way.kind]), h("small", way.note && [name(way.note), "; "], `${count(way.effects.length, job.nouns.agent, job.nouns.agents)} affected`, stranded(way).length > 0 && `, ${stranded(way).length} left with nothing`)));
    fill(options, ways.length > 1 || ways[0].kind === "place" ? h("fieldset.choices", h("legend", "How to do it"), ways.map(option)) : null);
    choose(ways[0]);
  }

  const allowed = [...new Set([...MORE, asked.more ?? 0])].sort((a, b) => a - b).map(most => [String(most), most ? `up to ${most}` : "only where needed"]);
  const more = select(allowed, String(asked.more ?? 0), { onchange: guarded(async () => {
    const wanted = { ...asked, more: Number(more.value) };
    chosen = null;
    fill(affected, working("Working it out…"));
    draw(await look("preview", { change: wanted }));
    asked = wanted;
  }) });
  const confirm = button("Keep this change", async () => { if (chosen) shown.end(await keep(asked, chosen)); }, { kind: "main" });
  draw(first);
  fill(shown.body, placesNotice(), options, affected, h("label.inline.soft", "Further moves ", more), h(".actions", confirm, button("Cancel", () => shown.end())));
  confirm.focus();
}
