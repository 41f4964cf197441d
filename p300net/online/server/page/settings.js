// The settings dialog. A person's are kept by the server; with nobody chosen, the browser remembers the changes.

import { mention } from "./alerts.js";
import { $, memory, say } from "./dom.js";

const stored = memory("p300net-settings-1");
const form = $("settings-form");
const fields = [...form.elements].filter((field) => field.name);

/** Send all that is remembered, except what the command line has set. One that is refused costs no other. */
export async function restoreSettings({ fixed, keyboards }, link) {
  const usable = ([name, value]) => !fixed.includes(name) && (name !== "keyboard" || keyboards.includes(value));
  const entries = Object.entries(stored.read()).filter(usable);
  if (!entries.length || !(await link.ask("configure", { settings: Object.fromEntries(entries) }))) return;
  for (const [name, value] of entries.sort(([a], [b]) => (b === "keyboard") - (a === "keyboard"))) {
    const problem = await link.ask("configure", { settings: { [name]: value } });
    if (problem) mention(`A remembered setting was left out. ${problem}`);
  }
}

export function editSettings({ settings: current, person }, keyboards, link) {
  form.elements.keyboard.replaceChildren(...[...new Set([...keyboards, current.keyboard])].map((name) => new Option(name)));
  for (const label of form.querySelectorAll("[data-personal]")) label.hidden = !person;
  for (const field of fields) field[field.type === "checkbox" ? "checked" : "value"] = current[field.name] ?? "";
  say("settings-problem", "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const read = (field) =>
      field.value === "" ? null : ({ checkbox: field.checked, number: field.valueAsNumber }[field.type] ?? field.value);
    const entries = fields.map((field) => [field.name, read(field)]);
    const changes = Object.fromEntries(entries.filter(([name, value]) => value !== current[name]));
    const problem = await link.ask("configure", { settings: changes });
    if (problem) return say("settings-problem", problem, true);
    if (!person) stored.write({ ...stored.read(), ...changes });
    $("settings").close();
  };
  $("settings").showModal();
}
