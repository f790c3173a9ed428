// The first page: start a job, or open one.

import { button, capital, card, count, dialog, field, fileButton, fill, folded, form, guarded, h, name, row, table, when } from "./dom.js";
import { ask } from "./server.js";
import { bring } from "./intake.js";

const LISTED_JOBS = 30;

async function create(source) {
  const { job } = await ask("create", source);
  location.hash = `job/${job.id}/sheet`;
}

const take = file => bring(file, create);

function paste() {
  const cells = h("textarea", { rows: 10, required: true });
  const read = () => take(new File([cells.value], "Pasted table"));
  dialog("Paste a table", form(read, field("Cells copied from a spreadsheet, with their headings", cells), h(".actions", h("button.main", "Read this table"))));
}

function dropZone() {
  const zone = h(".drop",
    h("p.large", "Drop the export of your form here"),
    row(fileButton("Choose a file", take, "main"), button("Paste a table", paste)),
    h("p.soft", "A spreadsheet (Excel, ODS or CSV) with a row for each person, or a conference system's export."),
  );
  zone.ondragover = event => (event.preventDefault(), zone.classList.add("over"));
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = guarded(event => {
    event.preventDefault();
    zone.ondragleave();
    return event.dataTransfer.files[0] && take(event.dataTransfer.files[0]);
  });
  return zone;
}

function jobList(jobs) {
  const list = h("div"), box = h("input", { type: "search", placeholder: "Find a job", ariaLabel: "Find a job", hidden: jobs.length <= LISTED_JOBS / 3 });
  const line = ({ id, name: title, runs, run, changed_at }) => [
    h("a.strong", { href: `#job/${encodeURIComponent(id)}/${run ? "result" : "sheet"}` }, name(title)),
    runs ? count(runs, "run") : "Not run yet",
    when(changed_at),
  ];
  function draw(most = LISTED_JOBS) {
    const found = jobs.filter(job => folded(job.name).includes(folded(box.value)));
    fill(list, table(["Name", "Runs", "Last changed"], found.slice(0, most).map(line), "jobs"), found.length > most && button(`Show all ${found.length}`, () => draw(Infinity), { kind: "link" }));
  }
  box.oninput = () => draw();
  draw();
  return card("Your jobs", box, list);
}

export default async function home() {
  const { jobs, examples } = await ask("listed");
  const example = ({ name: key, about }) => button([h("b", capital(about.match(new RegExp(key, "i"))?.[0] ?? key.replace("-", " "))), h("span", about)], () => create({ example: key }), { kind: "tile" });
  return [
    h(".hero", h("h1", "Who gets what, fairly"), h("p", "Place pupils in clubs, share out an estate, or give papers to reviewers. Bring people's wishes, say how many places there are, and get lists that you can explain.")),
    dropZone(),
    jobs.length > 0 && jobList(jobs),
    card("Try an example", h(".tiles", examples.map(example))),
  ];
}
