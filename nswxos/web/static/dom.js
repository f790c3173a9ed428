// Building the page. Users' text only ever becomes text nodes, never markup.

export const $ = id => document.getElementById(id);

const TOAST_MILLISECONDS = 7000;
const present = children => children.flat(Infinity).filter(child => child || child === 0);

// h("button.main", { onclick }, "Run"). The properties may be left out, and so may any child.
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split("."), made = document.createElement(tag || "div");
  const { key, list, ...properties } = children[0]?.constructor === Object ? children.shift() : {};
  made.classList.add(...classes.filter(Boolean));
  made.append(...present(children));
  if (key) made.dataset.key = key;
  if (list) made.setAttribute("list", list);
  return Object.assign(made, properties);
}

// A user's text, which must not turn the direction of the words around it.
export const name = text => h("bdi", String(text));
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);
export const number = value => value.toLocaleString("en");
export const count = (value, one, many = `${one}s`) => `${number(value)} ${value === 1 ? one : many}`;
export const folded = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// Names such as "Li, Mei" are set apart by semicolons. Beyond `most`, the rest are counted.
export function list(names, most = Infinity) {
  const parts = names.length > most + 1 ? [...names.slice(0, most), `${number(names.length - most)} more`] : names;
  return parts.length > 1 ? `${parts.slice(0, -1).join(names.some(text => text.includes(",")) ? "; " : ", ")} and ${parts.at(-1)}` : parts[0];
}

export const when = time => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export function grouped(entries, keyOf) {
  const groups = new Map(entries.map(entry => [keyOf(entry), []]));
  for (const entry of entries) groups.get(keyOf(entry)).push(entry);
  return groups;
}

// Replace a place's children. The focus goes to the new element that has the old one's key.
export function fill(place, ...children) {
  const key = place.contains(document.activeElement) && document.activeElement.dataset.key;
  place.replaceChildren(...present(children));
  if (key) focusOn(key, place);
  return place;
}

export function focusOn(key, place = document) {
  place.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

let toastTimer;
export function toast(message, bad = false) {
  clearTimeout(toastTimer);
  const close = () => fill($("toast"));
  fill($("toast"), h(bad ? "p.bad" : "p", h("span", message), h("button.link", { onclick: close }, "Close")));
  if (!bad) toastTimer = setTimeout(close, TOAST_MILLISECONDS);
}

// An event handler whose failure is shown: in its dialog if it is in one, or else as a toast.
export const guarded = work => async event => {
  const target = event?.currentTarget, place = target?.closest?.("dialog")?.querySelector(".fault");
  if (target?.ariaBusy) return;
  if (target?.matches?.("button, form")) target.ariaBusy = "true";
  try {
    if (place) fill(place);
    await work(event);
  } catch (error) {
    if (place?.isConnected) fill(place, notice("bad", error.message)).scrollIntoView({ block: "nearest" });
    else toast(error.message, true);
  } finally {
    if (target) target.ariaBusy = null;
  }
};

export function button(label, work, { kind = "", ...properties } = {}) {
  return h(`button.${kind}`, { type: "button", onclick: guarded(work), ...properties }, label);
}

export function form(submit, ...children) {
  const work = guarded(submit);
  return h("form", { onsubmit: event => (event.preventDefault(), work(event)) }, ...children);
}

export function select(choices, value, properties = {}) {
  const pairs = Array.isArray(choices) ? choices : Object.entries(choices);
  return h("select", properties, pairs.map(([key, text]) => new Option(text, key, false, key === value)));
}

export function fileButton(label, take, kind = "") {
  const input = h("input.unseen", { type: "file" });
  input.onchange = guarded(async () => {
    const [file] = input.files;
    input.value = "";
    if (file) await take(file);
  });
  return h(`label.button.${kind}`, label, input);
}

let lists = 0;
// A text box that suggests the given names. Its `input` is the box itself.
export function picker(names, properties = {}) {
  const id = `names-${lists++}`, input = h("input", { list: id, autocomplete: "off", ...properties });
  return Object.assign(h("span.picker", input, h("datalist", { id }, names.map(value => h("option", { value })))), { input });
}

// The known name that was meant: typed whole in any letter case, or the only one that has the text.
export function resolved(text, names) {
  const wanted = folded(text.trim()), found = names.filter(known => folded(known).includes(wanted));
  const match = names.find(known => known === text.trim()) ?? found.find(known => folded(known) === wanted) ?? (found.length === 1 && found[0]);
  if (!wanted) throw new Error("Fill in a name.");
  if (!match) throw new Error(found.length ? `Several names have “${text}” in them. Pick one from the list.` : `There is no “${text}” in this job.`);
  return match;
}

export const field = (label, control, hint) => h("label.field", h("span", label), control, hint && h("small", hint));
export const check = (label, properties) => h("label.check", h("input", { type: "checkbox", ...properties }), h("span", label));
export const notice = (kind, ...children) => h(`.notice.${kind}`, { role: kind === "bad" ? "alert" : null }, ...children);
export const card = (title, ...children) => h("section.card", title && h("h2", title), ...children);
export const row = (...children) => h(".row", ...children);
export const working = text => h("p.working", { role: "status" }, text);
export const scrolling = (label, content) => h(".scroll", { tabIndex: 0, role: "region", ariaLabel: label }, content);

export function gauge(value, most) {
  const filled = h("span");
  filled.style.width = `${most ? Math.min(100, 100 * value / most) : 0}%`;
  return h("span.gauge", filled);
}

export function table(heads, rows, kind = "") {
  return h(`table.${kind}`, h("thead", h("tr", heads.map(head => h("th", { scope: "col" }, head)))), h("tbody", rows.map(cells => h("tr", cells.map(cell => h("td", cell))))));
}

// A modal dialog. `closed` resolves when it closes, with the value given to `end`.
export function dialog(title, ...children) {
  const made = h("dialog", { ariaLabel: title }), body = h(".body", ...children);
  let answer;
  made.end = value => { answer = value; made.close(); };
  made.closed = new Promise(resolve => { made.onclose = () => { made.remove(); resolve(answer); }; });
  made.append(h(".head", h("h2", name(title)), button("×", () => made.end(), { kind: "close", ariaLabel: "Close" })), h(".fault"), body);
  document.body.append(made);
  made.showModal();
  body.querySelector("input, select, textarea, button.main")?.focus();
  return Object.assign(made, { body });
}

export function confirmed(title, text, label, kind = "main") {
  const asked = dialog(title, h("p", text), h(".actions", button(label, () => asked.end(true), { kind }), button("Cancel", () => asked.end())));
  return asked.closed;
}

export function askText(title, label, value, save) {
  const input = h("input", { value, required: true });
  const asked = dialog(title, form(async () => asked.end(await save(input.value)), field(label, input), h(".actions", h("button.main", "Save"))));
  input.select();
}

// A box for finding rows and the buttons for their pages. `load(query)` fetches and draws them.
export function pager(label, load) {
  const query = { find: "", page: 0 }, pages = h(".pages");
  const go = change => load(Object.assign(query, change));
  const box = h("input", { type: "search", placeholder: label, ariaLabel: label, oninput: guarded(() => go({ find: box.value, page: 0 })) });
  function show({ page, last, size, found }) {
    const step = (text, to) => button(text, () => go({ page: to }), { kind: "small", key: text, disabled: to < 0 || to > last });
    const range = last ? `${number(page * size + 1)}–${number(Math.min(found, (page + 1) * size))} of ${number(found)}` : `${number(found)} found`;
    box.hidden = !last && !query.find && found < size / 2;
    fill(pages, (last > 0 || query.find) && h("span.soft", range), last > 0 && [step("Previous", page - 1), step("Next", page + 1)]);
  }
  return { query, show, element: h(".pager", box, pages) };
}
