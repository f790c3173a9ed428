// Building the page. Users' text only ever becomes text nodes, never markup.

export const $ = id => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function table(heads, rows) {
  const cell = (tag, content) => element(tag, {}, element("bdi", {}, content ?? ""));
  const line = (tag, cells) => element("tr", {}, ...cells.map(content => cell(tag, content)));
  return element("table", {}, element("thead", {}, line("th", heads)), element("tbody", {}, ...rows.map(row => line("td", row))));
}

export function complain(place, message) {
  place.textContent = message ?? "";
  place.hidden = !message;
}

export function show(id) {
  const changed = $(id).hidden;
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== id;
  if (changed) $(id).querySelector("h1").focus();
}

export async function ask(action, body = {}) {
  let answer;
  try {
    const address = new URL(`api/${action}`, location.origin + location.pathname);
    answer = await fetch(address, { method: "POST", body: JSON.stringify(body) });
  } catch {
    throw new Error("The server does not answer. Nothing here is lost: start nswxos serve and try again.");
  }
  const data = await answer.json().catch(() => ({ error: `The server failed (HTTP ${answer.status}).` }));
  if (!answer.ok) throw new Error(data.error);
  return data;
}
