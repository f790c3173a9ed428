// The reading and the rules. The job lives here in the browser until it is run.

import { $, ask, complain, element, show, table } from "./dom.js";

const SIDE_FILES = {
  goods_table: "Goods: a row for each, with capacity, least, optional",
  agents_table: "People: a row for each, with limit, least, weight",
  forbidden: "Conflicts: pairs that must not meet",
  required: "Fixed pairs, which must meet",
  quotas: "Quotas: per, agents, goods, least, most",
  clashes: "Clashes: on each row, goods that no one can combine",
};
const ROLES = { good: "a good", agent: "the people", attribute: "a remark, such as email", skip: "left out", time: "the time of the answer", limit: "the most for each person", least: "the least for each", weight: "a weight", copies: "the places of each good" };
const LONG_ROLES = { agent: "the people", good: "the goods", value: "the values", attribute: "a remark, such as email", skip: "left out" };
// An error names the options that settle it. Those without a field become buttons.
const FIXES = {
  "--transpose": ["Swap people and goods", { transpose: true }],
  "--header": ["The first row holds headings", { header: true }],
  "--no-header": ["The first row holds values", { header: false }],
  "--agent-column": ["The first column holds names", { agent_column: true }],
  "--no-agent-column": ["The first column holds values", { agent_column: false }],
  "--decimal point": ["1.234 is about one", { decimal: "point" }],
  "--decimal comma": ["1,234 is about one", { decimal: "comma" }],
  "--totals drop": ["It is a total", { totals: "drop" }],
  "--totals keep": ["It is no total", { totals: "keep" }],
  "--negatives clip": ["Count negative values as 0", { negatives: "clip" }],
  "--scores=-100=x": ["-100 is a conflict", { scores: "-100=x" }],
  "--cells choices": ["The cells name goods", { cells: "choices" }],
  "--format openreview": ["They are OpenReview scores", { format: "openreview" }],
  "--format wide": ["Each column is a good", { format: "wide" }],
};

export const state = { job: null, lastRun: null, uploadBytes: Infinity };
let requests = 0;

export async function attached(file) {
  const others = Object.values({ ...state.job?.files }).reduce((sum, { data }) => sum + data.length * 0.75, 0);
  if (file.size + others > state.uploadBytes) throw new Error(`${file.name} is over the limit of ${state.uploadBytes / 2 ** 20} MB. The command line takes larger files.`);
  const reader = new FileReader();
  await new Promise((resolve, reject) => {
    Object.assign(reader, { onload: resolve, onerror: () => reject(new Error(`${file.name} cannot be read.`)) });
    reader.readAsDataURL(file);
  });
  return { name: file.name, data: reader.result.split(",").at(-1).replace(/^data:.*/, "") };
}

export function begin(source) {
  state.job = { files: {}, answers: [], columns: {}, ...source };
  for (const field of $("job").querySelectorAll("input, select, textarea")) {
    if (field.type === "checkbox") field.checked = Boolean(source.search?.[field.dataset.search]);
    else field.value = "";
  }
  for (const id of ["preview", "notes", "doubts", "columns"]) $(id).replaceChildren();
  location.hash = "job";
  read(true);
}

export function open() {
  if (state.job) show("job");
  else location.hash = "";
}

function filled(kind) {
  const values = {};
  for (const field of document.querySelectorAll(`[data-${kind}]`)) {
    const value = field.type === "checkbox" ? field.checked : field.value.trim();
    if (value) values[field.dataset[kind]] = field.type === "number" ? Number(value) : value;
  }
  return values;
}

function request() {
  const { columns, answers, name, ...job } = state.job, options = filled("option"), chosen = [];
  for (const [side, range, plain] of [["agent", "per_agent", "limit"], ["good", "per_good", "copies"]]) {
    const least = $(`${side}-least`).value, most = $(`${side}-most`).value;
    if (Number(least) && !most) throw new Error("--per-: give the most too, beside the least.");
    if (Number(least)) options[range] = `${least}..${most}`;
    else if (most) options[plain] = Number(most);
  }
  for (const [heading, { role, long }] of Object.entries(columns)) {
    if (role === "skip") chosen.push({ skip: [heading] });
    else if (role === "agent" || (long && role !== "attribute")) chosen.push({ [`${role}s`]: heading });
    else chosen.push({ role: [`${heading}=${role}`] });
  }
  const without = $("without").value.split("\n").map(line => line.trim()).filter(Boolean);
  return { ...job, options, answers: [...answers, ...chosen], search: filled("search"), without };
}

function causeOf(message, otherwise) {
  const file = Object.entries(state.job.files).find(([, { name }]) => message.startsWith(`${name}:`));
  if (file) return file[0];
  if (/^--(per-|limit|copies)|--allow-shortfall/.test(message)) return "rules";
  return message.match(/^--(without|changes)/)?.[1] ?? otherwise;
}

function report(message, otherwise) {
  for (const place of $("job").querySelectorAll("[data-for]")) complain(place, null);
  $("suggestions").replaceChildren();
  if (!message) return;
  const cause = causeOf(message, otherwise), place = $("job").querySelector(`[data-for="${cause}"]`);
  const text = message.replace(/^--per-: g/, "G").replace("--allow-shortfall gives", "The box below gives");
  complain(place, text);
  place.closest("details")?.setAttribute("open", "");
  if (cause !== "reading") return;
  $("corrections").open = true;
  const scores = message.match(/--scores "(.*)"/), field = document.querySelector("[data-option=scores]");
  if (scores && !field.value) field.value = scores[1];
  const fixes = Object.entries(FIXES).filter(([flag]) => message.includes(` ${flag}`));
  $("suggestions").append(...fixes.map(([, [label, options]]) => answerButton({ label, options })));
}

function answerButton({ label, options }) {
  const onclick = () => {
    state.job.answers.push(options);
    read();
    $("job").querySelector("h1").focus();
  };
  return element("button", { onclick }, label);
}

function columnField({ heading, role }, long) {
  const roles = { ...(long ? LONG_ROLES : ROLES) };
  roles[role] ??= role;
  const select = element("select", {}, ...Object.entries(roles).map(([value, text]) => new Option(text, value, false, value === role)));
  select.onchange = () => {
    state.job.columns[heading] = { role: select.value, long };
    read();
  };
  return element("label", {}, element("bdi", {}, heading || "(no heading)"), " is", select);
}

async function read(first = false) {
  const { job } = state, number = ++requests;
  $("job-name").textContent = job.file?.name ?? job.name;
  $("job-size").textContent = "Reading…";
  $("repair").hidden = !job.repair;
  $("repair-run").textContent = job.repair ?? "";
  try {
    const reading = await ask("read", request());
    if (number !== requests) return;
    if (first && reading.unlimited_choices) {  // most who rank expect one each, and can clear the box
      $("agent-most").value = 1;
      return read();
    }
    draw(reading);
    report(reading.conflict, "rules");
  } catch (error) {
    if (number !== requests) return;
    $("job-size").textContent = "";
    report(error.message, "reading");
  }
}

function draw(reading) {
  const [heads, ...rows] = reading.preview, long = reading.columns.some(({ role }) => role === "value");
  $("job-size").textContent = reading.size;
  $("one-each").hidden = !reading.unlimited_choices;
  $("preview").replaceChildren(table(heads, rows));
  $("notes").replaceChildren(...reading.notes.map(note => element("li", {}, element("bdi", {}, note))));
  const doubt = ({ text, answers }) => {
    const question = answers.length ? text.replace(/\. (If|Pass|Settle|Choose) .*/, "") : text;
    return element("div", { className: "doubt" }, element("p", {}, element("b", {}, "Doubt. "), `${question}.${answers.length > 1 ? " Which is right?" : ""}`), ...answers.map(answerButton));
  };
  $("doubts").replaceChildren(...reading.doubts.map(doubt));
  const focused = [...$("columns").querySelectorAll("select")].indexOf(document.activeElement);
  $("columns").replaceChildren(...reading.columns.slice(0, 60).map(column => columnField(column, long)));
  $("columns").querySelectorAll("select")[focused]?.focus();
}

function fileField(option, text) {
  const input = element("input", { type: "file" }), problem = element("p", { className: "problem", hidden: true, role: "alert" });
  problem.dataset.for = option;
  input.onchange = async () => {
    delete state.job.files[option];
    try {
      if (input.files[0]) state.job.files[option] = await attached(input.files[0]);
      read();
    } catch (error) {
      complain(problem, error.message);
    }
  };
  const onclick = () => {
    input.value = "";
    input.onchange();
  };
  return element("div", {}, element("label", {}, text, element("br"), input, element("button", { className: "quiet", onclick, ariaLabel: `Remove ${text}` }, "Remove")), problem);
}

$("side-files").append(...Object.entries(SIDE_FILES).map(([option, text]) => fileField(option, text)));
for (const field of $("job").querySelectorAll("input:not([type=file]), select, textarea")) field.onchange = () => read();

$("repair-file").onchange = async ({ target }) => {
  try {
    state.job.file = target.files[0] && await attached(target.files[0]);
    read();
  } catch (error) {
    report(error.message, "reading");
  }
};

$("forget").onclick = () => {
  Object.assign(state.job, { answers: [], columns: {} });
  for (const field of $("corrections").querySelectorAll("[data-option]")) Object.assign(field, { value: "", checked: false });
  read();
};

$("start").onclick = async () => {
  $("start").disabled = true;
  try {
    state.lastRun = (await ask("start", request())).run;
    location.hash = `run/${state.lastRun}`;
  } catch (error) {
    report(error.message, "start");
    $("job").querySelector(".problem:not([hidden])").scrollIntoView({ block: "center" });
  }
  $("start").disabled = false;
};
