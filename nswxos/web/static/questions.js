// Doubts about the reading, as questions with buttons, and why a job cannot be read.

import { button, field, form, h, list, name, notice, row } from "./dom.js";
import { address, edit, hooks, job } from "./server.js";

async function answer(options) {
  await edit("answer", { options });
  await hooks.redraw();
}

function scoresForm(words) {
  const boxes = words.map(([word, score]) => h("input.short", { value: score, required: true, name: word }));
  const save = () => answer({ scores: Object.fromEntries(boxes.map(box => [box.name, box.value.trim()])) });
  return form(save, h("p", "Give each word a number: the higher, the more it is wanted. Type 0 for a word that means no, or x if it must never be given."), h(".row.scores", boxes.map(box => field(name(box.name), box))), h("button.main", "Use these scores"));
}

const linkToPlaces = () => !location.hash.endsWith("/places") && h("a.button", { href: address("places") }, "Type in the places");

export function question({ kind, question: text, answers, words }, canAnswer = job.has_file) {
  const choice = ({ label, options }) => button(name(label), () => answer(options));
  const ways = kind === "capacities" ? linkToPlaces()
    : canAnswer && (words.length ? [scoresForm(words), answers.length > 0 && [h("p.otherwise", "Or is the sheet laid out in another way?"), row(answers.map(choice))]] : row(answers.map(choice)));
  return notice("question", h("p", name(text)), ways);
}

export const lackingPlaces = () => job.lacking_places.length > 0
  && `No places are typed for ${list(job.lacking_places, 5)}, so ${job.lacking_places.length > 1 ? "each" : "it"} has only one.`;

export const placesNotice = () => lackingPlaces() && notice("question", h("p", name(lackingPlaces())), linkToPlaces());

// All that stands in the way of a trustworthy run. A page may leave out kinds that it deals with itself.
export function questions(...without) {
  const { problem, doubts } = job;
  if (problem) return problem.doubt ? question(problem.doubt) : notice("bad", name(problem.text));
  return doubts.filter(doubt => !without.includes(doubt.kind)).map(doubt => question(doubt));
}
