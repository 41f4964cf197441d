// The box of a person's own phrases. What is written there is kept by the browser until the server has it.

import { $, memory } from "./dom.js";
import { requestFor } from "./requests.js";

/** By a person's name: the `text` in the box, and the `phrases` that it began from. */
const drafts = memory("p300net-phrases-1");
let editing = { name: "", phrases: /** @type {string[]} */ ([]) };

/** @param {string} name @param {object} [draft] */
const remember = (name, draft) => drafts.write({ ...drafts.read(), [name]: draft });

/** Fill the box, and return whether it holds changes from before. Phrases that the person has kept since are added. @param {typeof editing} person */
export function editPhrases({ name, phrases }) {
  const draft = Object.hasOwn(drafts.read(), name) && drafts.read()[name];
  editing = { name, phrases };
  $("phrases").value = (draft ? [...phrases.filter((phrase) => !draft.phrases.includes(phrase)), draft.text] : phrases).join("\n");
  return Boolean(draft);
}

/** It resolves to the server's complaint, if there is one. @returns {Promise<string | undefined>} */
export async function savePhrases() {
  const [{ name }, text] = [editing, $("phrases").value];
  const { error } = text === editing.phrases.join("\n") ? { error: undefined } : await requestFor(name, "PUT", "/phrases", { phrases: text.split("\n") });
  if (error || name !== editing.name) return error;
  editing = { name, phrases: text.split("\n") };
  remember(name, text === $("phrases").value ? undefined : { text: $("phrases").value, phrases: editing.phrases });
}

/** The person has been deleted. */
export function forgetPhrases() {
  remember(editing.name, undefined);
  editPhrases({ name: "", phrases: [] });
}

$("phrases").oninput = () => remember(editing.name, { text: $("phrases").value, phrases: editing.phrases });
