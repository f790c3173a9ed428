// The result as cards: each good with its members, or each person with their goods.

import { button, count, fill, folded, gauge, grouped, guarded, h, name, number, row } from "./dom.js";
import { job, say } from "./server.js";
import { addPerson, moveTo, openPerson } from "./person.js";
import { propose } from "./preview.js";

// So many are drawn at first. Find searches them all, and a button shows the rest.
const CARDS = 48, MEMBERS = 40, WAITING = 5;
const ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
const KEYS = { ArrowDown: 1, ArrowUp: -1 };

const view = { job: null, find: "", byPerson: false, opened: new Set() };
let dragged = null;

function indexed(result) {
  const members = new Map(result.goods.map(good => [good.name, []])), order = new Intl.Collator(undefined, { numeric: true });
  for (const person of result.people) for (const entry of person.share) members.get(entry.good).push({ person, entry });
  for (const list of members.values()) list.sort((a, b) => order.compare(a.person.name, b.person.name));
  const periods = [...new Set(result.goods.map(good => good.period))];
  if (!result.is_ordered) result.goods.sort((a, b) => periods.indexOf(a.period) - periods.indexOf(b.period) || order.compare(a.title, b.title));
  const byName = list => new Map(list.map(entry => [entry.name, entry]));
  const texts = new Map(result.people.map(person => [person.name, folded(`${person.name} ${person.note}`)]));
  return { ...result, members, texts, goodsByName: byName(result.goods), peopleByName: byName(result.people) };
}

function badge({ label, amount }) {
  const place = ORDINALS.indexOf(label.replace(/ choice$/, "")), short = ["1st", "2nd", "3rd"][place] ?? `${place + 1}th`;
  const tone = place >= 0 ? `choice-${Math.min(place + 1, 3)}` : /^not (wanted|named)$/.test(label) ? "nothing" : "";
  return h(`span.badge.${tone}`, { title: label }, name(amount || (place >= 0 ? short : label)));
}

function dropTarget(element, changeFor) {
  element.ondragover = event => {
    if (!dragged || !changeFor(dragged)) return;
    event.preventDefault();
    event.stopPropagation();
    element.classList.add("over");
  };
  element.ondragleave = () => element.classList.remove("over");
  element.ondrop = guarded(event => {
    const change = dragged && changeFor(dragged);
    if (!change) return;
    event.preventDefault();
    event.stopPropagation();
    element.ondragleave();
    return propose(change);
  });
  return element;
}

// One stop for the Tab key in each list, and arrow keys within it.
function chipList(tag, chips) {
  chips.forEach((chip, k) => { chip.tabIndex = k ? -1 : 0; });
  const onkeydown = event => {
    const next = KEYS[event.key] && chips[chips.indexOf(event.target) + KEYS[event.key]];
    if (next) (event.preventDefault(), next.focus());
  };
  return h(`${tag}.chips`, { onkeydown }, chips.map(chip => h("li", chip)));
}

function chip(board, person, entry, text = [name(person.name), person.note && h("small", name(person.note))]) {
  const pair = [person.name, entry?.good];
  const made = button([h("span.who", text), entry?.pinned && h("span.pin", "pinned"), entry && badge(entry)], () => openPerson(board, ...pair), { kind: "chip", key: `chip/${person.name}`, draggable: true });
  made.ondragstart = event => { dragged = pair; event.dataTransfer.setData("text/plain", person.name); };
  made.ondragend = () => { dragged = null; };
  return made;
}

function limited(key, entries, most, draw, redraw) {
  const all = view.opened.has(key) || entries.length <= most + 2;
  const more = !all && button(`Show all ${number(entries.length)}`, () => { view.opened.add(key); redraw(); }, { kind: "link" });
  return [draw(all ? entries : entries.slice(0, most)), more];
}

const cardHead = (title, fact) => h(".card-head", h("h3", title), h("span.soft", fact));

function goodCard(board, good, matches, redraw) {
  const wanted = matches(good.name), fits = who => wanted || matches(board.texts.get(who), true);
  const members = board.members.get(good.name).filter(({ person }) => fits(person.name));
  const waiting = good.waiting.map((who, k) => ({ who, place: k + 1 })).filter(({ who }) => fits(who));
  if (!wanted && !members.length && !waiting.length) return null;
  const waiter = ({ who, place }) => chip(board, board.peopleByName.get(who), null, [h("small", `${place}.`), name(who)]);
  return () => dropTarget(h("section.group", { ariaLabel: good.name },
    cardHead(name(good.title), `${number(good.given)} of ${number(good.places)}`),
    good.note && h("p.soft", name(good.note)),
    gauge(good.given, good.places),
    limited(good.name, members, MEMBERS, some => chipList("ul", some.map(({ person, entry }) => chip(board, person, entry))), redraw),
    waiting.length > 0 && h(".waiting", h("h4", "Waiting list"), limited(`waiting/${good.name}`, waiting, WAITING, some => chipList("ol", some.map(waiter)), redraw)),
  ), ([who, from]) => !board.peopleByName.get(who).share.some(entry => entry.good === good.name) && moveTo(board, who, good.name, from));
}

function personCard(board, person, matches, redraw) {
  const wanted = matches(board.texts.get(person.name), true), share = person.share.filter(({ good }) => wanted || matches(good));
  if (!wanted && !share.length) return null;
  const title = button(name(person.name), () => openPerson(board, person.name), { kind: "link", key: `person/${person.name}` });
  return () => dropTarget(h("section.group", { ariaLabel: person.name },
    cardHead(title, [person.note, count(person.share.length, job.nouns.good, job.nouns.goods)].filter(Boolean).join(" · ")),
    limited(person.name, share, MEMBERS, some => chipList("ul", some.map(entry => chip(board, person, entry, name(entry.good)))), redraw),
    person.total && h("p.soft.foot", person.total),
  ), ([who, good]) => who !== person.name && good && { give: [[person.name, good]], take: [[who, good]] });
}

function leftOut(board, matches, redraw) {
  const people = board.people.filter(person => !person.share.length && matches(board.texts.get(person.name), true));
  const goods = view.byPerson && board.by_person ? board.goods.filter(good => !good.given && matches(good.name)) : [];
  return [
    !view.byPerson && people.length > 0 && h("section.group.left-out", { ariaLabel: say("No [good]") }, cardHead(say("No [good]"), number(people.length)),
      limited("/nothing", people, MEMBERS, some => chipList("ul", some.map(person => chip(board, person))), redraw)),
    goods.length > 0 && h("section.group.left-out", cardHead("Given to no one", number(goods.length)), h("p", name(goods.map(good => good.name).join(", ")))),
  ];
}

function cards(board, redraw) {
  const words = folded(view.find).split(/\s+/).filter(Boolean);
  const matches = (text, isFolded) => words.every(word => (isFolded ? text : folded(text)).includes(word));
  const periods = view.byPerson ? new Map([["", board.people]]) : grouped(board.goods, good => good.period);
  const without = leftOut(board, matches, redraw).filter(Boolean);
  const sections = [...periods].map(([period, entries]) => {
    const closed = entries.filter(entry => entry.closed && matches(entry.name)).map(good => good.title);
    const found = entries.filter(entry => !entry.closed).map(entry => (view.byPerson ? personCard : goodCard)(board, entry, matches, redraw)).filter(Boolean);
    return found.length + closed.length > 0 && [
      period && h("h2.period", name(period)),
      limited(`/${period}`, found, CARDS, some => h(".groups", some.map(draw => draw())), redraw),
      closed.length > 0 && h("p.soft", "Not running: ", name(closed.join(", "))),
    ];
  }).filter(Boolean);
  return sections.length || without.length ? [without, sections] : h("p.soft", "Nothing has that name.");
}

export function boardOf(result) {
  const board = indexed(result), place = h(".board"), draw = () => fill(place, cards(board, draw));
  if (view.job !== job.id) Object.assign(view, { job: job.id, find: "", byPerson: board.by_person, opened: new Set() });
  const find = h("input", { type: "search", value: view.find, key: "find", ariaLabel: "Find", placeholder: say("Find a name") });
  find.oninput = () => { view.find = find.value; draw(); };
  find.onkeydown = ({ key }) => { if (key === "Enter") place.querySelector(".chip")?.focus(); };
  const sides = [false, true].map(byPerson => button(say(byPerson ? "By [agent]" : "By [good]"), () => {
    view.byPerson = byPerson;
    sides.forEach((side, k) => { side.ariaPressed = Boolean(k) === byPerson; });
    draw();
  }, { kind: "pill", ariaPressed: view.byPerson === byPerson }));
  draw();
  return [
    h(".toolbar", find, row(sides), button(say("One more [agent]"), addPerson, { key: "add" })),
    h("p.soft", "Choose a name to move, swap or pin it, or drag it to another card. You see who is affected before anything changes."),
    place,
  ];
}
