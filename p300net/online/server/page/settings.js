// The settings dialog. The browser remembers the changes that the server accepted, for the next sitting.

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

export function editSettings(current, keyboards, link) {
  form.elements.keyboard.replaceChildren(...keyboards.map((name) => new Option(name)));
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
    stored.write({ ...stored.read(), ...changes });
    $("settings").close();
  };
  $("settings").showModal();
}
