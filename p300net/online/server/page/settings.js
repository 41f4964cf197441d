// The settings dialog. A person's are kept by the server; with nobody chosen, the browser remembers the changes.

import { mention } from "./alerts.js";
import { $, all, field, memory, say } from "./dom.js";

/** @import { Link } from "./link.js" */
/** @import { Hello, ServerState } from "./protocol.js" */

const stored = memory("p300net-settings-1");
const form = $("settings-form");
const fields = /** @type {HTMLInputElement[]} */ ([...form.elements]).filter(({ name }) => name);

/**
 * Send all that is remembered, except what the command line has set. One that is refused costs no other.
 * @param {Hello} hello @param {Link} link
 */
export async function restoreSettings({ fixed, keyboards }, link) {
  /** @param {[string, any]} setting */
  const usable = ([name, value]) => !fixed.includes(name) && (name !== "keyboard" || keyboards.includes(value));
  const entries = Object.entries(stored.read()).filter(usable);
  if (!entries.length || !(await link.ask({ type: "configure", settings: Object.fromEntries(entries) }))) return;
  for (const [name, value] of entries.sort(([a], [b]) => Number(b === "keyboard") - Number(a === "keyboard"))) {
    const problem = await link.ask({ type: "configure", settings: { [name]: value } });
    if (problem) mention(`A remembered setting was left out. ${problem}`);
  }
}

/** @param {ServerState} server @param {string[]} keyboards @param {Link} link */
export function editSettings({ settings: current, person }, keyboards, link) {
  field("settings-form", "keyboard").replaceChildren(...[...new Set([...keyboards, current.keyboard])].map((name) => new Option(name)));
  for (const label of all("[data-personal]")) label.hidden = !person;
  for (const input of fields) Object.assign(input, { [input.type === "checkbox" ? "checked" : "value"]: current[input.name] ?? "" });
  say("settings-problem", "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const read = (/** @type {HTMLInputElement} */ input) =>
      input.value === "" ? null : ({ checkbox: input.checked, number: input.valueAsNumber }[input.type] ?? input.value);
    const entries = fields.map((input) => /** @type {const} */ ([input.name, read(input)]));
    const changes = Object.fromEntries(entries.filter(([name, value]) => value !== current[name]));
    const problem = await link.ask({ type: "configure", settings: changes });
    if (problem) return say("settings-problem", problem, true);
    if (!person) stored.write({ ...stored.read(), ...changes });
    $("settings").close();
  };
  $("settings").showModal();
}
