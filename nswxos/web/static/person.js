// One person on the board: what they got, why not the rest, and what can be done by hand.

import { button, capital, dialog, field, fill, form, h, name, picker, resolved, row, select, working } from "./dom.js";
import { look, say } from "./server.js";
import { AGENT_COLUMNS } from "./places.js";
import { held, propose } from "./preview.js";

const FORM_CHOICES = 3, FEW_WISHES = 6, SCORED_GOODS = 30;
const OLDER = "This was the reason when everything was divided. Later changes have moved as few as possible. ";

// The change that gives someone a good. They give up what they have in its period, or their only one.
export function moveTo(board, who, good, from) {
  const { period, places } = board.goodsByName.get(good), { share } = board.peopleByName.get(who);
  const rivals = share.map(entry => entry.good).filter(other => board.goodsByName.get(other).period === period);
  const mine = from ?? (!board.by_person && rivals.length === 1 ? rivals[0] : null);
  const owner = places === 1 && board.by_person && board.members.get(good)[0]?.person.name;
  return { give: [[who, good]], take: [mine && [who, mine], owner && [owner, good]].filter(Boolean) };
}

export function swap([who, mine], [other, theirs]) {
  return { give: [[who, theirs], [other, mine]], take: [[who, mine], [other, theirs]] };
}

export async function wishList(who, act) {
  const { wishes, about } = await look("person", { name: who });
  function line({ good, label, held: has, waiting }) {
    const answer = h(".answer");
    async function why() {
      fill(answer, working("Working it out…"));
      const found = await look("why", { name: who, good }).finally(() => fill(answer));
      fill(answer, h("p", h("b", name(found.reason))), h("p.soft", found.is_older && OLDER, name(found.details.join(" "))));
    }
    const tools = has ? h("span.badge.better", "Has it") : [button("Why not?", why, { kind: "link", ariaLabel: `Why not ${good}?` }), act?.(good)];
    return h("li", h("span", held({ good, label }), waiting && h("small", ` · number ${waiting} on the waiting list`)), h("span.tools", tools), answer);
  }
  const facts = Object.entries(about).map(([heading, cell]) => `${heading}: ${cell}`).join(" · ");
  return [facts && h("p.soft", name(facts)), h("h3", "Wishes"), wishes.length ? h("ul.rules", wishes.map(line)) : h("p.soft", "None.")];
}

function holding(board, who, entry, offer) {
  const pair = [who, entry.good], { period } = board.goodsByName.get(entry.good), others = board.people.map(({ name }) => name).filter(other => other !== who);
  const targets = board.goods.filter(good => good.period === period && !board.peopleByName.get(who).share.some(mine => mine.good === good.name));
  const target = select(targets.map(good => [good.name, `${good.title} (${good.given} of ${good.places})`]), null, { ariaLabel: `Move from ${entry.good} to` });
  const other = picker(others, { ariaLabel: board.by_person ? `Hand ${entry.good} to` : `Swap ${entry.good} with`, placeholder: say("another [agent]") });
  const partner = () => resolved(other.input.value, others);

  function exchange() {
    const theirs = board.peopleByName.get(partner()).share.map(({ good }) => good).filter(good => good !== entry.good && board.goodsByName.get(good).period === period);
    if (!theirs.length) throw new Error(`${partner()} has nothing else to swap for it.`);
    if (theirs.length === 1) return offer(swap(pair, [partner(), theirs[0]]));
    const which = select(theirs.map(good => [good, good]));
    const asked = dialog(`Swap with ${partner()}`, form(() => offer(swap(pair, [partner(), which.value])).then(() => asked.end()), field(`${entry.good} in exchange for`, which), h(".actions", h("button.main", "Swap"))));
  }

  const handOver = () => offer({ give: [[partner(), entry.good]], take: [pair] });
  return h(".holding",
    h(".row.spread", h("b", held(entry)), row(
      button(entry.pinned ? "Unpin" : "Pin", () => offer({ [entry.pinned ? "unpin" : "give"]: [pair] }, true), { kind: "small", title: entry.amount ? "A pin keeps some of it through every later run, but not the amount" : "A pinned place stays through every later run" }),
      button("Take away", () => offer({ take: [pair] }), { kind: "small" }))),
    !board.by_person && targets.length > 0 && form(() => offer(moveTo(board, who, target.value, entry.good)), row(target, h("button.small", "Move"))),
    board.by_person ? form(handOver, row(other, h("button.small", "Hand over"), button("Swap", exchange, { kind: "small" }))) : form(exchange, row(other, h("button.small", "Swap"))),
  );
}

export async function openPerson(board, who, first) {
  const { share } = board.peopleByName.get(who), offer = (change, quietly) => propose(change, quietly).then(() => panel.end());
  const give = good => button(board.by_person ? "Give it" : "Move here", () => offer(moveTo(board, who, good)), { kind: "link", ariaLabel: `${board.by_person ? "Give" : "Move to"} ${good}` });
  const [facts, ...wishes] = await wishList(who, give), shown = first ? share.filter(entry => entry.good === first) : share;
  const any = select(board.goods.filter(good => !share.some(entry => entry.good === good.name)).map(good => [good.name, good.name]), null, { ariaLabel: capital(say("[good] to give")) });
  const tools = [h("h3", "Change by hand"),
    shown.map(entry => holding(board, who, entry, offer)),
    share.length !== 1 && any.length > 0 && h(".holding", form(() => offer(moveTo(board, who, any.value)), row(any, h("button.small", "Give")))),
  ];
  const remove = button(say("Remove this [agent] from the job"), () => offer({ remove: who }), { kind: "danger" });
  const panel = dialog(who, facts, wishes.at(-1).children.length > FEW_WISHES ? [tools, wishes] : [wishes, tools], h(".actions", remove));
  panel.body.querySelector("button").focus();
}

// A late answer: choices in order where the form had those, or else a word or a number for each good.
export async function addPerson() {
  const names = await look("newcomer"), who = h("input", { required: true, autocomplete: "off" });
  const facts = Object.entries(names.groups).map(([heading, cells]) => [heading, picker(cells)]);
  const terms = AGENT_COLUMNS.filter(([key]) => key in names.terms).map(([key, heading]) => [heading, h("input.short", { name: key, value: names.terms[key], inputMode: "decimal" })]);
  const goods = [["", ""], ...names.wished.map(good => [good, good])], levels = [["", ""], ...names.levels.map(([word, value]) => [String(value), word])];
  const scored = () => names.levels.length ? select(levels) : h("input.short", { type: "number", min: 0, step: "any" });
  const wishes = [], list = h(".fields");
  function more(good) {
    const which = good ? null : select(goods), worth = names.ranked ? null : scored();
    wishes.push(() => ({ good: good ?? which.value, ...worth && { value: worth.value } }));
    list.append(good ? field(name(good), worth) : h("div", field(`${names.ranked ? "Choice" : "Wish"} ${wishes.length}`, which), worth && field("Worth", worth)));
  }
  const listsAll = !names.ranked && names.wished.length <= SCORED_GOODS;
  const choices = Math.min(names.levels.length, 2 * FORM_CHOICES), byPeriod = names.ranked && names.lists.length > 0;
  function ofPeriod([period, offered]) {
    const boxes = Array.from({ length: choices }, () => select([["", ""], ...offered.map(good => [good, good])]));
    wishes.push(...boxes.map(box => () => ({ good: box.value })));
    list.append(...boxes.map((box, k) => field(name(`${period}, choice ${k + 1}`), box)));
  }
  if (byPeriod) names.lists.forEach(ofPeriod);
  else if (listsAll) names.wished.forEach(more);
  else for (let k = 0; k < (names.ranked ? choices : FORM_CHOICES); k++) more();
  async function save() {
    const about = Object.fromEntries([...facts.map(([heading, box]) => [heading, box.input.value]), ...terms.map(([, box]) => [box.name, box.value])]);
    await propose({ add: who.value, about, wishes: wishes.map(read => read()).filter(({ good, value }) => good && value !== "") });
    asked.end();
  }
  const asked = dialog(say("One more [agent]"), form(save,
    h(".fields", field("Name", who), facts.map(([heading, box]) => field(name(heading), box)), terms.map(([heading, box]) => field(heading, box))), list,
    !listsAll && !byPeriod && button("One more wish", () => more(), { kind: "link" }),
    h(".actions", h("button.main", "Show the effect"), button("Cancel", () => asked.end())),
  ));
}
