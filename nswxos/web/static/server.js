// Talking to the server, and the state of the open job.

import { button, dialog, h, name, toast } from "./dom.js";

export const job = {};
// The shell sets these: `changed` draws the job's bar, and `redraw` loads the page again.
export const hooks = { changed() {}, redraw() {} };

export async function ask(action, body = {}) {
  let answer;
  try {
    answer = await fetch(new URL(`api/${action}`, location.origin + location.pathname), { method: "POST", body: JSON.stringify(body) });
  } catch {
    throw Object.assign(new Error("The server does not answer. Start nswxos serve, and try again."), { lost: true });
  }
  const data = await answer.json().catch(() => ({ error: `The server failed (HTTP ${answer.status}).` }));
  if (!answer.ok) throw Object.assign(new Error(data.error.charAt(0).toUpperCase() + data.error.slice(1)), { elsewhere: data.changed_elsewhere });
  return data;
}

// Changes go one after another, each on the version that the one before made.
let saving = Promise.resolve(), unsaved = 0;
export const isSaving = () => unsaved > 0;

function adopt(state) {
  Object.assign(job, state);
  hooks.changed();
}

// The first look of a page, which is drawn whole from it.
export async function open(id, action, body) {
  await saving;
  const answer = await ask(action, { job: id, ...body });
  if (answer.job.id !== job.id || answer.job.version >= job.version) adopt(answer.job);
  return answer;
}

// A later look. If someone else has changed the job, the whole page is drawn again.
export async function look(action, body) {
  await saving;
  const answer = await ask(action, { job: job.id, ...body });
  if (answer.job.id === job.id && answer.job.version > job.version && !unsaved) {
    toast("This job was changed in another tab. The page now shows that change.");
    hooks.redraw();
  }
  return answer;
}

export function change(action, body = {}) {
  const { id } = job, done = saving.then(() => send(action, { job: id, ...body }));
  unsaved += 1;
  hooks.changed();
  saving = done.catch(() => {}).then(() => { unsaved -= 1; hooks.changed(); });
  return done;
}

export const edit = (kind, body) => change("edit", { edit: kind, ...body });

async function send(action, body) {
  try {
    const answer = await ask(action, { version: job.version, ...body });
    if (answer.job) adopt(answer.job);
    return answer;
  } catch (error) {
    if (error.lost) error.message = `That change was not saved. ${error.message}`;
    if (!error.elsewhere) throw error;
    // A third change may come while she decides. It is asked about in its turn, as this version is then old.
    const { job: theirs } = await ask("history", { job: body.job });
    const again = await askAboutConflict(["edit", "rename"].includes(action), theirs.undo !== job.undo && theirs.undo);
    adopt(theirs);
    queueMicrotask(hooks.redraw);
    if (again) return send(action, body);
    throw new Error("Your change was not saved. The page shows the job as it is now.");
  }
}

function askAboutConflict(canRepeat, latest) {
  const asked = dialog(
    "This job was changed in another tab",
    h("p", "Your last change is not saved yet, because someone changed the job after this page was loaded."),
    latest && h("p", "The latest step there: ", h("b", name(latest))),
    canRepeat && h("p", "If you save yours, theirs stays too, unless you both changed the same thing. Then yours replaces it."),
    h(".actions", canRepeat && button("Save mine as well", () => asked.end(true), { kind: "main" }), button("Drop mine, and show theirs", () => asked.end())),
  );
  return asked.closed;
}

// Text with the job's own nouns in place of [agent], [agents], [good] and [goods].
export const say = text => text.replace(/\[(agents?|goods?)\]/g, (_, word) => job.nouns[word]);
export const address = page => `#job/${encodeURIComponent(job.id)}/${page}`;

export function go(page) {
  if (location.hash === address(page)) return hooks.redraw();
  location.hash = address(page);
}
