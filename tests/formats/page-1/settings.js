// The settings dialog. The browser remembers what was changed in it, for the next sitting.

const STORE = "p300net-settings-1";
const dialog = document.getElementById("settings");
const form = document.getElementById("settings-form");
const fields = [...form.elements].filter((field) => field.name);

function remembered() {
  try {
    return JSON.parse(localStorage.getItem(STORE)) ?? {};
  } catch {
    return {};
  }
}

/** What to send on connecting: all that is remembered, except what the command line has set. */
export function settingsToRestore({ fixed, keyboards }) {
  const usable = ([name, value]) => !fixed.includes(name) && (name !== "keyboard" || keyboards.includes(value));
  return Object.fromEntries(Object.entries(remembered()).filter(usable));
}

export function editSettings(current, keyboards, save) {
  form.elements.keyboard.replaceChildren(...keyboards.map((name) => new Option(name)));
  for (const field of fields) field[field.type === "checkbox" ? "checked" : "value"] = current[field.name] ?? "";
  form.onsubmit = (event) => {
    event.preventDefault();
    const read = (field) =>
      field.value === "" ? null : ({ checkbox: field.checked, number: field.valueAsNumber }[field.type] ?? field.value);
    const entries = fields.map((field) => [field.name, read(field)]);
    const changes = Object.fromEntries(entries.filter(([name, value]) => value !== current[name]));
    save(changes);
    dialog.close();
    localStorage.setItem(STORE, JSON.stringify({ ...remembered(), ...changes }));
  };
  dialog.showModal();
}

document.getElementById("close-settings").onclick = () => dialog.close();
