// Lists to print, and files to send on.

import { card, field, fill, h, name, row, select } from "./dom.js";
import { job, open, say } from "./server.js";
import { questions } from "./questions.js";
import { noResult, staleNotice } from "./result.js";

const ABOUT = {
  registers: "A page for each [good], with its members.",
  classes: "Who goes where, in the order of the names.",
  timetable: "Who is where in each period.",
  slips: "One slip for each [agent], to cut out.",
  letters: "A page for each [agent], with the reasons.",
  "mail-merge": "One table with a row for each [agent].",
  pages: "A file for each [agent], which shows no one else.",
  workbook: "The whole result, in several sheets.",
  report: "The result with its proof. It shows everyone's wishes.",
};
const NOT_PRINTED = ["mail-merge", "pages", "workbook"];

export default async function handouts(id) {
  const { kinds, groupings, grouping, systems } = await open(id, "handouts");
  if (!kinds) return noResult("Hand out");
  const by = select([["", "Name only"], ...groupings.map(column => [column, column])], grouping), links = [];

  function link(selector, kind, label, ariaLabel, toPrint) {
    const made = h(selector, { ariaLabel, target: toPrint ? "_blank" : "" }, label);
    links.push(() => { made.href = `download/${job.run}/${kind}?${new URLSearchParams({ by: by.value, ...toPrint && { open: 1 } })}`; });
    return made;
  }
  function tile([kind, title]) {
    const printed = !NOT_PRINTED.includes(kind);
    const heading = h("b", name(title));
    if (kind === "classes") links.push(() => fill(heading, name(by.value ? `Lists by ${by.value}` : "List by name")));
    return h(".tile", heading, h("span", say(ABOUT[kind] ?? "")), row(
      printed && link("a.button.small.main", kind, "Print view", `Print: ${title}`, true), link("a.button.small", kind, "Download", `Download: ${title}`)));
  }

  const all = Object.entries({ ...kinds, workbook: "Workbook", report: "Report" }), toPrint = ([kind]) => !NOT_PRINTED.includes(kind) && kind !== "report";
  const imports = Object.entries(systems).map(([kind, title]) => link("a.button", kind, title, `Download for ${title}`));
  const page = [
    h("h1", "Hand out"), staleNotice(), questions(),
    card("To print", groupings.length > 0 && row(field("Group and sort by", by, "The column that you choose is printed on the lists.")), h(".tiles", all.filter(toPrint).map(tile))),
    card("To send or keep", h(".tiles", all.filter(entry => !toPrint(entry)).map(tile))),
    imports.length > 0 && card("To import into the conference system", row(imports)),
  ];
  by.onchange = () => links.forEach(update => update());
  by.onchange();
  return page;
}
