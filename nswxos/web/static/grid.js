// A table whose cells are typed in or pasted, as in a spreadsheet. Each change is saved at once.

import { fill, folded, guarded, h, name, scrolling, toast } from "./dom.js";
import { edit, job } from "./server.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

// Rows of cells, as spreadsheet programs put them on the clipboard.
const pasted = text => text.replace(/\r?\n$/, "").split(/\r?\n/).map(line => line.split("\t").map(cell => cell.trim()));

// `columns()` gives [key, heading] pairs. `before` and `after` give a row's cells that are not typed in.
export function grid({ side, label, heads, columns, before, after, saved, canGrow }) {
  const element = scrolling(label, ""), boxes = new Map();
  let data, shape, offset = 0;

  async function save(cells) {
    const added = new Set(cells.map(cell => cell.name).filter(text => !data.names.includes(text)));
    await edit("cells", { side, cells });
    await saved();
    if (added.size) toast(`New in the table: ${[...added].join(", ")}.`);
  }

  // Lines that begin with names go to those rows, in any order. Other lines fill the rows from here down.
  function cellsOf(lines, row, column) {
    const keys = columns().map(([key]) => key), known = new Map(data.names.map(text => [folded(text), text]));
    const named = lines.every(line => line.length > 1) && lines.some(([first]) => known.has(folded(first)));
    if (named && !known.has(folded(lines[0][0])) && !lines[0].slice(1).some(cell => /\d/.test(cell))) lines.shift();  // headings
    const visible = data.place.found === data.names.length ? data.names.slice(offset) : data.rows.map(({ name }) => name);
    return lines.flatMap((line, i) => {
      const owner = named ? known.get(folded(line[0])) ?? (canGrow && line[0]) : visible[row + i];
      if (!owner) throw new Error(named ? `Nothing was pasted: there is no “${line[0]}” in this job.` : "Nothing was pasted: there are more lines than rows from here down.");
      if (column + line.length - named > keys.length) throw new Error("Nothing was pasted: there are more cells in a line than columns from here on.");
      return line.slice(Number(named)).map((value, j) => ({ name: owner, column: keys[column + j], value }));
    });
  }

  function box(owner, [key, heading], row, column) {
    const input = h("input", { key: `${side}/${owner}/${key}`, ariaLabel: `${heading} of ${owner}`, autocomplete: "off", type: key === "optional" ? "checkbox" : "text" });
    input.oninput = () => { input.dataset.dirty = "yes"; };
    input.onfocus = () => input.select();
    input.onchange = guarded(async () => {
      const value = input.type === "checkbox" ? (input.checked ? "yes" : "no") : input.value;
      await edit("cells", { side, cells: [{ name: owner, column: key, value }] }).catch(error => {
        delete input.dataset.dirty;  // a cell never shows what a run would not use
        show();
        throw error;
      });
      if (input.type === "checkbox" || input.value === value) delete input.dataset.dirty;
      await saved();
    });
    input.onkeydown = event => {
      if (!STEPS[event.key]) return;
      event.preventDefault();
      const next = boxes.get(`${row + STEPS[event.key]}/${column}`);
      if (next) next.focus();
      else if (event.key === "Enter") (input.blur(), input.focus());
    };
    input.onpaste = guarded(event => {
      const lines = pasted(event.clipboardData.getData("text/plain"));
      if (lines.length === 1 && lines[0].length === 1) return;
      event.preventDefault();
      delete input.dataset.dirty;
      return save(cellsOf(lines, row, column));
    });
    boxes.set(`${row}/${column}`, input);
    return input;
  }

  function build() {
    boxes.clear();
    const head = h("tr", [...heads, ...columns().map(([, heading]) => heading)].map(text => h("th", { scope: "col" }, text)), after && h("td"));
    const line = (entry, i) => h("tr",
      h("th", { scope: "row" }, name(entry.name)), before(entry).map(() => h("td.fact")),
      columns().map((column, j) => h("td.cell", box(entry.name, column, i, j))), after && h("td", after(entry)));
    fill(element, h("table.grid", h("thead", head), h("tbody", data.rows.map(line))));
  }

  // The boxes stay while the rows do, so that an answer from the server never disturbs the typing.
  function show(fresh = data) {
    data = fresh;
    offset = data.place.page * data.place.size;
    const now = JSON.stringify([data.rows.map(entry => entry.name), columns()]);
    if (now !== shape) build();
    shape = now;
    const facts = data.rows.flatMap(before);
    element.querySelectorAll(".fact").forEach((cell, k) => fill(cell, facts[k]));
    data.rows.forEach((entry, i) => columns().forEach(([key], j) => {
      const input = boxes.get(`${i}/${j}`), value = entry.typed[key] ?? "", stands = entry.stands[key] ?? "";
      input.placeholder = stands;
      input.ariaInvalid = job.problem?.name === entry.name && [key, undefined, null].includes(job.problem.column) ? "true" : null;
      if (input.dataset.dirty) return;
      if (input.type === "checkbox") input.checked = (value || stands) === "yes";
      else if (input.value !== value) input.value = value;
    }));
  }

  return { element, show, save };
}
