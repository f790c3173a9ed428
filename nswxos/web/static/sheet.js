// The input as its owner knows it, with each column's role above it.

import { button, capital, card, check, count, dialog, field, fileButton, fill, form, guarded, h, list, name, notice, pager, row, scrolling, select, table, toast } from "./dom.js";
import { address, change, edit, hooks, job, look, open, say } from "./server.js";
import { bring } from "./intake.js";
import { placesNotice, questions } from "./questions.js";
import { lapse, ruleInWords } from "./rules.js";

const NAMED = 5;
const ROLES = {
  name: "Name", id: "Tells namesakes apart", time: "Time sent", wish: "Wish", good: "Names the [good]", clause: "Alternative",
  conflict: "Conflicts", weight: "Share", limit: "Most [goods]", least: "Minimum", copies: "Places", attribute: "Shown on lists", skip: "Not used",
  budget: "Budget", least_cost: "Least cost", together: "Partners", apart: "Kept apart from", required: "Promised [good]", priority: "Priority",
  cost: "Cost", start: "Starts", end: "Ends", duration: "Duration", day: "Day", period: "Period", sessions: "Sessions", host: "Host",
};
const ROW_ROLES = { answer: "An answer", copies: "Places", least: "Minimum", attribute: "A remark", skip: "Not used" };
const NOUNS = [["person/people", "item"], ["pupil", "club"], ["student", "course"], ["student", "workshop"], ["heir", "item"], ["reviewer", "paper"]];

const tone = role => role === "wish" || role === "good" ? "wish" : ["name", "id"].includes(role) ? "who" : ["skip", "attribute", "time"].includes(role) ? "idle" : "rule";
const saved = (kind, body) => edit(kind, body).finally(hooks.redraw);
const setOptions = options => saved("options", { options });

// A column of choices says which choice it holds, as "wish/2".
function rolePicker({ column, heading, role, place }, roles, columns) {
  const places = columns.map(other => other.place).filter(Boolean);
  const numbered = Array.from({ length: Math.max(places.length, ...places) }, (_, k) => [`wish/${k + 1}`, `Choice ${k + 1}`]);
  const choices = [...new Set([...roles, role])].flatMap(key => key === "wish" && place ? numbered : [[key, say(ROLES[key] ?? key)]]);
  const onchange = guarded(({ target }) => {
    const [chosen, number] = target.value.split("/");
    return saved("role", { column, role: chosen, place: number });
  });
  return select(choices, place ? `wish/${place}` : role, { onchange, disabled: !roles.length, key: `role-${column}`, ariaLabel: `Role of ${heading || `column ${column}`}` });
}

// Plain answers get their menus only on request, as each is a stop for the keyboard.
let allRows = false;
function rowHead({ number, role, label }) {
  if (["title", "heading"].includes(role) || (role === "answer" && !(allRows && label))) return number;
  const onchange = guarded(({ target }) => saved("role", { row: label, role: target.value }));
  return select({ [role]: say(ROLES[role] ?? role), ...ROW_ROLES }, role, { onchange, key: `row-${number}`, ariaLabel: `Role of row ${number}` });
}

function gridTable({ columns, rows, roles }) {
  const cell = (text, j) => h(`td.${tone(columns[j].role)}`, { title: text }, h("div", name(text)));
  return h("table.sheet",
    h("thead", h("tr", h("td"), columns.map(column => h(`th.${tone(column.role)}`, { scope: "col" }, rolePicker(column, roles, columns))))),
    h("tbody", rows.map(line => h(`tr.is-${line.role}`, h("th", { scope: "row" }, rowHead(line)), line.cells.map(cell)))),
  );
}

function sheetCard(first) {
  const place = scrolling("Your sheet", ""), pages = pager("Find in the sheet", async query => draw(await look("sheet", query), query.find));
  let drawn;
  function draw({ grid, listing }, find = "") {
    if (find !== pages.query.find) return;
    drawn = grid;
    fill(place, grid ? gridTable(grid) : table([capital(say("[agent]")), "Wishes"], listing.rows.map(cells => cells.map(name))));
    pages.show((grid ?? listing).place);
  }
  draw(first);
  const cut = first.grid?.more_columns > 0 && h("p.soft", `${count(first.grid.more_columns, "more column")} are read too, and not shown.`);
  const onchange = ({ target }) => {
    allRows = target.checked;
    fill(place, gridTable(drawn));
  };
  const menus = first.grid?.roles.length > 0 && first.grid.shape !== "long" && check("Show a menu beside each row, to leave it out or say what it holds", { checked: allRows, key: "all-rows", onchange });
  return card(null, pages.element, place, menus, cut, first.dropped.length > 0 && h("p.soft", "Not stored from this file: ", name(first.dropped.join(" · "))));
}

function nounsForm() {
  const word = side => job.nouns[side] + (job.nouns[`${side}s`] === `${job.nouns[side]}s` ? "" : `/${job.nouns[`${side}s`]}`);
  const [agent, good] = ["agent", "good"].map(side => h("input", { value: word(side), key: `noun-${side}`, required: true }));
  const usual = ([a, g]) => button(`${a.split("/")[0]}, ${g}`, () => saved("nouns", { agent: a, good: g }), { kind: "pill", key: a + g, ariaPressed: String(a === word("agent") && g === word("good")) });
  return card("Your words", h("p.soft", "Every page and printout uses them."), row(NOUNS.map(usual)), h("details", h("summary", "Other words"), form(
    () => saved("nouns", { agent: agent.value, good: good.value }),
    row(field("Who receives", agent), field("What is given", good), h("button", "Use these words")),
    h("small", "Write an unusual plural after a slash, as in child/children."),
  )));
}

let correcting = false;
function corrections({ grid, options, notes = [] }) {
  const option = (key, convert = text => text) => ({ key, onchange: guarded(({ target }) => setOptions({ [key]: target.value === "" ? null : convert(target.value) })) });
  const text = (key, properties, convert) => h("input", { value: options[key] ?? "", placeholder: "as detected", ...option(key, convert), ...properties });
  const scores = options.scores?.constructor === Object ? Object.entries(options.scores).map(pair => pair.join("=")).join(",") : options.scores ?? "";
  const controls = job.has_file && [
    h(".fields",
      grid && field("The wishes are", select({ "": "as detected", choices: say("names of [goods], the best first"), ranks: "ranks, where 1 is best", values: "points, where more is better" }, options.cells ?? grid.cells ?? "", option("cells"))),
      grid && field("Rows of headings", text("header_rows", { type: "number", min: 0 }, Number)),
      field("Scores of places or words", text("scores", { value: scores }), "Such as 4,2,1 or Ideal=3,Fine=1,Cannot=x"),
      field("A short list", select({ "": "is asked about", keep: "counts as it is", fill: "is filled up with the rest" }, options.short_lists ?? "", option("short_lists"))),
      field("A blank cell is worth", text("missing", { type: "number", min: 0, step: "any" }, Number)),
      field("Negative numbers", select({ "": "are refused", clip: "count as 0" }, options.negatives ?? "", option("negatives"))),
      field("Text encoding", text("encoding")),
    ),
    grid && check(say("The rows are [goods], and the columns are [agents]"), { key: "transpose", checked: grid.transpose, onchange: guarded(({ target }) => setOptions({ transpose: target.checked })) }),
    button("Forget my corrections", () => saved("read_afresh"), { kind: "small" }),
  ];
  return h("details.card", { open: correcting || Boolean(job.problem && !job.problem.doubt), ontoggle: ({ target }) => { correcting = target.open; } },
    h("summary", "More about how the file was read"), h("ul.soft", notes.map(note => h("li", name(note)))), controls);
}

async function newerExport(file) {
  const answer = await bring(file, source => change("replace_input", source), job.id);
  if (!answer) return;
  const listed = (label, names = []) => names.length > 0 && `${say(label)}: ${list(names, NAMED)}.`;
  const people = [listed("New", answer.came), listed("No longer in it", answer.went)].filter(Boolean);
  await hooks.redraw();
  const touched = [
    listed("New among the [goods]", answer.new_goods),
    listed("No longer named in the file, but on offer for as long as your table has places for them", answer.old_goods?.filter(good => answer.typed_goods.includes(good))),
    listed("No longer among the [goods]", answer.old_goods?.filter(good => !answer.typed_goods.includes(good))),
    listed("Their own answer now replaces what you typed", answer.answered),
    listed("The shares and limits that you typed are not in use for", answer.lapsed_cells),
  ].filter(Boolean).map(name).concat((answer.lapsed ?? []).map(line => [ruleInWords(line), " ", name(lapse(line))]));
  if (!touched.length) return toast(["The new file is in, and your rules and edits are kept.", ...people].join(" "));
  const told = dialog("The new file is in",
    people.map(text => h("p", name(text))), h("p", "Your rules and edits are kept, but check these:"), h("ul", touched.map(line => h("li", line))), placesNotice(),
    h(".actions", button("Continue", () => told.end(), { kind: "main" })));
}

export default async function sheet(id) {
  const data = await open(id, "sheet");
  return [
    h(".heading", h("div", h("h1", "Check your sheet"), h("p.soft", name(job.file), data.size && ` · ${data.size}`)), fileButton("Bring a newer export", newerExport)),
    data.sheets.length > 1 && h(".row.sheets", field("Sheet of the workbook", select([["", "as detected"], ...data.sheets.map(title => [title, title])], data.options.sheet ?? "", { key: "sheet", onchange: guarded(({ target }) => setOptions({ sheet: target.value || null })) }))),
    questions("capacities"),
    data.sentences && notice("reads", data.sentences.map(text => h("p", name(text)))),
    !job.has_file && h("p.soft", "This job began as a run whose file was not stored. Here is what was read from it."),
    (data.grid || data.listing) && sheetCard(data),
    nounsForm(),
    corrections(data),
    h(".next", h("a.button.main", { href: address("places") }, "Next: places and rules")),
  ];
}
