// The first screen, and which screen an address means.

import { $, ask, complain, element, show, table } from "./dom.js";
import * as job from "./job.js";
import * as run from "./run.js";

async function home() {
  try {
    const { examples, runs, upload_bytes, prefect } = await ask("home");
    job.state.uploadBytes = upload_bytes;
    $("upload-limit").textContent = upload_bytes / 2 ** 20;
    $("prefect").href = prefect;
    const card = ({ name, about }) => element("button", { onclick: () => job.begin({ example: name, name: `The example ${name}` }) }, element("b", {}, name), element("span", { className: "soft" }, about));
    if (!$("examples").children.length) $("examples").append(...examples.map(card));
    const row = r => [element("a", { href: `#run/${encodeURIComponent(r.run)}` }, r.name ?? r.run), r.status, r.damage ?? r.outcome, r.created_at?.slice(0, 16).replace("T", " ")];
    $("runs").replaceChildren(runs.length ? table(["Input", "Status", "Outcome", "Created (UTC)"], runs.map(row)) : "None yet.");
  } catch (error) {
    complain($("home-problem"), error.message);
  }
}

async function take(file) {
  if (!file) return;
  try {
    job.state.job = null;
    complain($("home-problem"), null);
    job.begin({ file: await job.attached(file) });
  } catch (error) {
    complain($("home-problem"), error.message);
  }
  $("file").value = "";
}

function route() {
  const [screen, id] = location.hash.slice(1).split("/");
  run.close();
  if (screen === "job") job.open();
  else if (screen === "run") run.open(decodeURIComponent(id));
  else show("home");
  if (!$("home").hidden || !$("prefect").href) home();
}

$("file").onchange = () => take($("file").files[0]);
$("use-paste").onclick = () => take(new File([$("paste").value], "pasted text"));
document.ondragover = event => {
  event.preventDefault();
  $("drop").classList.add("over");
};
document.ondragleave = () => $("drop").classList.remove("over");
document.ondrop = event => {
  if (event.target.type === "file") return;
  event.preventDefault();
  document.ondragleave();
  if (!$("home").hidden) take(event.dataTransfer.files[0]);
};
window.onhashchange = route;
route();
