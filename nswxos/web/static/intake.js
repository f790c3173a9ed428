// Bringing a file: reading it in the browser, and asking which columns need not be stored.

import { button, check, dialog, form, h, name } from "./dom.js";
import { ask } from "./server.js";

export const limits = { uploadBytes: Infinity };

export async function attached(file) {
  if (file.size > limits.uploadBytes) throw new Error(`${file.name} is over the limit of ${limits.uploadBytes / 2 ** 20} MB. The command line takes larger files.`);
  const reader = new FileReader();
  await new Promise((resolve, reject) => {
    Object.assign(reader, { onload: resolve, onerror: () => reject(new Error(`${file.name} cannot be read.`)) });
    reader.readAsDataURL(file);
  });
  return { name: file.name, data: reader.result.split(",").at(-1).replace(/^data:.*/, "") };
}

// Calls `store` with the file and the columns to drop, and returns its answer, unless that is cancelled.
export async function bring(file, store, job) {
  const source = { file: await attached(file) }, { unused, is_read } = await ask("look", { ...source, job });
  if (!unused.length) return store(source);
  const boxes = unused.map(({ column, heading, samples, dropped }) => check(
    [h("b", name(heading || `Column ${column}`)), h("small", name(samples.join(" · ") || "empty"))],
    { value: column, checked: dropped },
  ));
  const drop = () => boxes.map(box => box.firstChild).filter(box => box.checked).map(box => Number(box.value));
  const asked = dialog("Leave out what you do not need", form(
    async () => asked.end(await store({ ...source, drop: drop() })),
    h("p", is_read ? "These columns were not read as names or wishes." : "This file cannot be read without your help, which the next page asks for. So all its columns are listed: keep those with names and wishes.",
      " Tick those that should never be stored, such as remarks about health. Keep any that you want on your lists, such as the class."),
    h("fieldset.choices", h("legend", "Do not store"), boxes),
    h(".actions", h("button.main", "Continue"), button("Cancel", () => asked.end())),
  ));
  return asked.closed;
}
