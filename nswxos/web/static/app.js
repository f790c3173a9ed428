// The frame around every page, and which page an address means.

import { $, askText, button, fill, h, name, notice, toast } from "./dom.js";
import { address, ask, change, hooks, isSaving, job, look } from "./server.js";
import { limits } from "./intake.js";
import home from "./home.js";
import sheet from "./sheet.js";
import places from "./places.js";
import result from "./result.js";
import answers from "./answers.js";
import handouts from "./handouts.js";
import history from "./history.js";

const PAGES = {
  sheet: ["Sheet", sheet],
  places: ["Places and rules", places],
  result: ["Result", result],
  answers: ["Answers", answers],
  handouts: ["Hand out", handouts],
  history: ["History", history],
};

let visits = 0, isLost = false;

function wanted() {
  const [kind, id, page] = location.hash.slice(1).split("/");
  if (!["job", "run"].includes(kind) || !id) return {};
  return { id: decodeURIComponent(id), page: Object.hasOwn(PAGES, page) ? page : "result" };
}

async function undo() {
  const what = job.undo;
  await change("undo");
  await draw();
  toast(`Undone: ${what}`);
}

function drawFrame() {
  const { id, page } = wanted(), shown = Boolean(id && job.id && !isLost);
  $("job-bar").hidden = $("tabs").hidden = !shown;
  document.title = shown ? `${job.name}: ${PAGES[page][0]}` : "nswxos";
  if (!shown) return;
  // Typing ends with a click elsewhere. What is clicked must not be replaced between press and release.
  if (!$("undo")) {
    const rename = () => askText("Rename this job", "Name", job.name, text => change("rename", { name: text }));
    fill($("job-bar"), button("", rename, { kind: "title", id: "job-name", title: "Rename this job" }), h("span.saved", { id: "saved" }), button("Undo", undo, { kind: "small", id: "undo" }));
    fill($("tabs"), Object.entries(PAGES).map(([key, [title]]) => h("a", { id: `tab-${key}` }, title)));
  }
  if ($("job-name").textContent !== job.name) fill($("job-name"), name(job.name));
  $("saved").textContent = isSaving() ? "Saving…" : "Saved";
  Object.assign($("undo"), { disabled: !job.undo, title: job.undo ? `Undo: ${job.undo}` : "" });
  for (const key of Object.keys(PAGES)) Object.assign($(`tab-${key}`), { href: address(key), ariaCurrent: key === page ? "page" : null });
}

// A page is a function that returns its elements. `isCurrent` tells it whether anyone still looks.
async function draw(arrived = false) {
  const visit = ++visits, isCurrent = () => visit === visits, { id, page } = wanted();
  $("page").ariaBusy = "true";
  isLost = false;
  const content = await (id ? PAGES[page][1](id, isCurrent) : home()).catch(error => {
    isLost = isCurrent() && id !== job.id;  // the bar would show another job
    return [h("h1", "This page cannot be shown"), notice("bad", error.message), h("p", h("a", { href: "#" }, "Go to all jobs"))];
  });
  if (!isCurrent()) return;
  fill($("page"), content).ariaBusy = null;
  drawFrame();
  const heading = $("page").querySelector("h1");
  heading.tabIndex = -1;
  if (arrived || document.activeElement === document.body) heading.focus({ preventScroll: true });
  if (arrived) scrollTo(0, 0);
}

Object.assign(hooks, { changed: drawFrame, redraw: () => draw() });
onhashchange = () => {
  for (const open of document.querySelectorAll("dialog")) open.close();
  draw(true);
};
// A tab that was in the background must not offer the lists of a result that has been changed since.
document.onvisibilitychange = () => {
  const isIdle = !document.querySelector("dialog, [data-dirty], main[aria-busy]");
  if (!document.hidden && isIdle && !$("job-bar").hidden) look("history").catch(() => {});
};
onbeforeunload = event => { if (isSaving() || document.querySelector("[data-dirty]")) event.preventDefault(); };
onkeydown = event => {
  const typing = event.target.closest("input, textarea, select, dialog");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing && !$("job-bar").hidden) $("undo").click();
};
ask("about").then(about => {
  limits.uploadBytes = about.upload_bytes;
  $("prefect").href = about.prefect;
}, () => {});
draw(true);
