// The rules as sentences, and the dialog in which one is put together.

import { button, capital, card, dialog, field, fileButton, fill, form, grouped, guarded, h, list, name, picker, resolved, row, select, toast } from "./dom.js";
import { edit, job, look, say } from "./server.js";
import { attached } from "./intake.js";

const TABLES = {
  forbidden: "Conflicts: pairs that must not meet", required: "Fixed pairs", goods_table: "A row for each [good]", agents_table: "A row for each [agent]",
  quotas: "Quotas", clashes: "[goods] that clash", together: "Partners", apart: "Those to keep apart",
};
const LABELS = {
  agent: "[agent]", good: "[good]", agents: "[agents]", goods: "[goods]", some_goods: "[goods]", group: "Group", column: "Column", end: "Order",
  periods: "Periods", least: "At least", most: "At most", number: "Number", least_cost: "Least cost", budget: "Most cost",
};

const groupText = group => !group ? "everyone" : group.endsWith("=*") ? `each ${group.slice(0, -2)}` : group.replace("=", " ");
// Alternately words and the names of blanks.
const pieces = words => capital(say(words)).split(/\{(\w+)\}/);

function inWords(rule, { words }) {
  const [low, high] = "budget" in rule ? ["least_cost", "budget"] : ["least", "most"], both = `at least {${low}} and at most {${high}}`;
  const range = rule[low] === rule[high] ? `exactly {${high}}` : !rule[low] && high in rule ? `at most {${high}}` : high in rule ? both : `at least {${low}}`;
  const filled = blank => blank === "group" ? groupText(rule.group) : Array.isArray(rule[blank]) ? list(rule[blank]) : rule[blank] ?? say("the [goods]");
  return pieces(words.replace(both, range)).map((piece, k) => k % 2 ? h("b", name(filled(piece))) : piece);
}

export const ruleInWords = line => inWords(line.rule, line);

// Why a rule does not apply as it is written, if so.
export const lapse = ({ unused, without, excepted }) => unused ? "Not in use, as a name in it is no longer part of the job."
  : without.length ? `It holds without ${list(without)}, no longer part of the job.`
  : excepted.length > 0 && `What you typed in the table for ${list(excepted, 3)} applies instead.`;

// An edit of the rules. It tells of any other rule that ends or begins with it.
export async function editRules(kind, body) {
  const { ended, begun } = await edit(kind, body);
  const told = (label, lines) => lines.map(line => `${label}: ${h("span", ruleInWords(line)).textContent}`);
  if (ended.length + begun.length) toast([...told("This rule has ended", ended), ...told("This rule applies again", begun)].join(" "));
}

// Several names: each is added as it is picked. `read` also takes one that is only typed.
function manyNames(names, chosen, properties) {
  const tags = h("span"), box = picker(names, properties);
  const draw = () => fill(tags, chosen.map(text => button([name(text), " ×"], () => { chosen.splice(chosen.indexOf(text), 1); draw(); box.input.focus(); }, { kind: "pill", ariaLabel: `Remove ${text}` })));
  function read() {
    if (box.input.value.trim()) chosen = [...new Set([...chosen, resolved(box.input.value, names)])];
    box.input.value = "";
    draw();
    return chosen;
  }
  box.input.oninput = event => { if (!event.inputType?.match(/^(insertText|delete)/) && names.includes(box.input.value)) read(); };
  box.input.onkeydown = guarded(event => { if (event.key === "Enter" && box.input.value) (event.preventDefault(), read()); });
  draw();
  return { element: h("span", tags, box), read };
}

function blankFor(blank, value, names) {
  const ariaLabel = capital(say(LABELS[blank])), plain = element => ({ element, read: () => element.value });
  const known = blank.includes("agent") ? names.agents : names.goods;
  const groups = Object.entries(names.groups).flatMap(([column, cells]) => ["*", ...cells].map(cell => `${column}=${cell}`));
  if (["agents", "goods", "some_goods"].includes(blank)) return manyNames(known, [...value ?? []], { ariaLabel, placeholder: say(blank === "some_goods" ? "all the [goods]" : "add a name") });
  if (blank === "group") return plain(select(["", ...groups].map(group => [group, groupText(group)]), value, { ariaLabel }));
  if (blank === "column") return plain(select(names.columns.map(column => [column, column]), value, { ariaLabel }));
  if (blank === "end") return plain(select({ highest: "highest", lowest: "lowest" }, value, { ariaLabel }));
  if (blank === "periods") return plain(h("input", { ariaLabel, value: value ?? "", placeholder: "Mon, Tue, Wed" }));
  if (blank !== "agent" && blank !== "good") return plain(h("input.short", { ariaLabel, value: value ?? "", type: "number", min: 0, step: "any" }));
  const element = picker(known, { ariaLabel, value: value ?? "", placeholder: say(LABELS[blank]) });
  return { element, read: () => resolved(element.input.value, known) };
}

async function compose(sentences, saved, earlier) {
  const names = await look("names"), sentence = h("p.sentence"), topics = grouped(Object.entries(sentences), ([, { topic }]) => topic);
  const kinds = h("select", [...topics].map(([label, entries]) => h("optgroup", { label }, entries.map(([kind, { title }]) => new Option(say(title), kind, false, kind === earlier?.kind)))));
  let blanks;
  kinds.onchange = () => {
    blanks = {};
    fill(sentence, pieces(sentences[kinds.value].words).map((piece, k) => k % 2 ? (blanks[piece] = blankFor(piece, earlier?.[piece], names)).element : piece));
  };
  kinds.onchange();
  async function save() {
    const rule = { kind: kinds.value, ...Object.fromEntries(Object.entries(blanks).map(([blank, { read }]) => [blank, read()])) };
    await editRules("add_rule", { rule, replaces: earlier });
    asked.end();
    await saved();
  }
  const asked = dialog(earlier ? "Change this rule" : "Add a rule", form(save, field("Kind of rule", kinds), sentence, h(".actions", h("button.main", "Save the rule"), button("Cancel", () => asked.end()))));
}

function addTable(saved) {
  const kind = select(Object.entries(TABLES).map(([key, text]) => [key, capital(say(text))]));
  async function take(file) {
    await edit("attach", { option: kind.value, file: await attached(file) });
    asked.end();
    await saved();
  }
  const asked = dialog("Add a table from a file", field("The table holds", kind), h(".actions", fileButton("Choose the file", take, "main")));
}

export function rulesCard(saved) {
  const lines = h("ul.rules");
  let sentences, drawn;
  const act = (label, kind, body, about) => button(label, () => editRules(kind, body).then(saved), { kind: "link", ariaLabel: `${label}: ${about}` });
  const line = (text, ...buttons) => h("li", h("span", text), h("span.tools", buttons));

  function ruleLine(entry) {
    const { rule } = entry, text = h("span", ruleInWords(entry), lapse(entry) && h("small", name(lapse(entry))));
    const change = Object.keys(rule).length > 1 && button("Change", () => compose(sentences, saved, rule), { kind: "link", ariaLabel: `Change: ${text.textContent}` });
    return line(text, change, act("Remove", "drop_rule", { rule }, text.textContent));
  }

  function show(data) {
    const now = JSON.stringify([data.rules, data.removed, data.late, data.tables, data.inherited, data.from_input]);
    sentences = data.sentences;
    if (now === drawn) return;
    drawn = now;
    fill(lines,
      data.from_input.length > 0 && line(`The input itself states: ${data.from_input.join(", ")}.`),
      data.inherited.length > 0 && line(`Kept from the earlier input: ${data.inherited.join(", ")}.`, act("Remove", "drop_inherited", {}, "what was kept")),
      Object.entries(data.tables).map(([key, file]) => line([`${capital(say(TABLES[key]))}, from `, h("b", name(file))], act("Remove", "options", { options: { [key]: null } }, file))),
      data.rules.map(ruleLine),
      data.late.map(who => line([h("b", name(who)), " was added by hand."], act("Leave out", "remove", { name: who }, who))),
      data.removed.map(who => line([h("b", name(who)), " is left out."], act("Bring back", "bring_back", { name: who }, who))),
    );
  }

  const add = button("Add a rule", () => compose(sentences, saved), { key: "add-rule" });
  return { show, element: card("Rules", lines, row(add, job.has_file && button("Add a table from a file", () => addTable(saved), { kind: "link" }))) };
}
