// The settings dialog. A person's are kept by the server; with nobody chosen, the browser remembers the changes.

import { mention } from "./alerts.js";
import { $, all, field, make, memory, say } from "./dom.js";
import { isPhotographNew, resetPhotograph, savePhotograph } from "./photograph.js";
import { request } from "./requests.js";

/** @import { Link } from "./link.js" */
/** @import { Hello, People, ServerState } from "./protocol.js" */

const stored = memory("p300net-settings-1");
const form = $("settings-form");
const inputs = /** @type {HTMLInputElement[]} */ ([...form.elements]);
const names = [...new Set(inputs.map(({ name }) => name).filter(Boolean))];
/** A setting that can be null has a box before its sentence, which is then not ticked. */
const ticks = new Map(inputs.filter(({ dataset }) => dataset.for).map((box) => [box.dataset.for, box]));
const FETCHING = "Getting the language model ready. If it has to be downloaded, that takes some minutes.";

/**
 * Send all that is remembered, except what the command line has set. One that is refused costs no other.
 * @param {Hello} hello @param {Link} link @param {() => boolean} nobodyIsChosen
 */
export async function restoreSettings({ fixed, keyboards }, link, nobodyIsChosen) {
  /** @param {[string, any]} setting */
  const usable = ([name, value]) => !fixed.includes(name) && (name !== "keyboard" || keyboards.includes(value));
  const entries = Object.entries(stored.read()).filter(usable);
  if (!entries.length || !(await link.ask({ type: "configure", settings: Object.fromEntries(entries) }))) return;
  for (const [name, value] of entries.sort(([a], [b]) => Number(b === "keyboard") - Number(a === "keyboard"))) {
    if (!nobodyIsChosen()) return;
    const problem = await link.ask({ type: "configure", settings: { [name]: value } });
    if (problem) mention(`A remembered setting was left out. ${problem}`);
  }
}

/** @param {string} name */
const control = (name) => /** @type {HTMLInputElement} */ (field("settings-form", name));

/** A number may be shown in another unit than it is kept in, such as per cent. @param {number} value */
const tidy = (value) => Number(value.toPrecision(12));

/** @param {string} name @param {ServerState["settings"][string]} value */
function write(name, value) {
  const [input, tick] = [control(name), ticks.get(name)];
  if (tick) tick.checked = input.required = value !== null;
  if (typeof value === "boolean") input.checked = value;
  else input.value = typeof value === "number" ? `${tidy(value / Number(input.dataset.unit ?? 1))}` : (value ?? input.defaultValue ?? "");
}

/** @param {string} name */
function read(name) {
  const input = control(name);
  if (input.type === "checkbox") return input.checked;
  if (ticks.get(name)?.checked === false || !input.value.trim()) return null;
  return input.type === "number" ? tidy(input.valueAsNumber * Number(input.dataset.unit ?? 1)) : input.value.trim();
}

const readAll = () => Object.fromEntries(names.map((name) => [name, read(name)]));

/** @param {People} everyone @param {string | null} current */
function listLanguages({ languages, word_lists: lists }, current) {
  const english = new Intl.DisplayNames("en", { type: "language" });
  const others = [...new Set([...lists, ...(current ? [current] : [])])].filter((code) => !(code in languages));
  const options = others.map((code) => new Option(lists.includes(code) ? english.of(code) : code, code));
  control("language").replaceChildren(
    ...Object.entries(languages).map(([code, name]) => new Option(name, code)),
    make("optgroup", { label: "With English keys and phrases" }, ...options.sort((a, b) => a.text.localeCompare(b.text))),
    new Option("no language: suggest nothing", ""),
  );
}

/** @param {string} doing what is being done, or "" once it is over */
function showBusy(doing) {
  $("settings-fields").inert = $("save-settings").disabled = Boolean(doing);
  $("settings-busy").hidden = !doing;
  say("close-settings", doing ? "Close" : "Cancel");
  say("settings-problem", doing);
}

/** @param {ServerState} server @param {string[]} keyboards @param {People} everyone @param {Link} link */
export async function editSettings({ settings: current, person }, keyboards, everyone, link) {
  if ($("save-settings").disabled) return $("settings").showModal(); // It is still saving.
  const about = person ? await request("GET", "person") : {};
  resetPhotograph(Boolean(about.photograph));
  control("keyboard").replaceChildren(...[...new Set([...keyboards, current.keyboard])].map((name) => new Option(name)));
  listLanguages(everyone, current.language);
  for (const part of all("[data-personal]")) part.hidden = !person;
  for (const name of names) write(name, current[name]);
  // It is not in use, so it is shown as off. Ticking it is then a change, which fetches it.
  if (about.lacks_language_model) /** @type {HTMLInputElement} */ (ticks.get("language_model")).checked = false;
  const before = readAll();
  showBusy("");
  form.onsubmit = async (event) => {
    event.preventDefault();
    // A new photograph becomes their face, so the face that is ticked is then sent even if it was theirs before.
    const changed = (/** @type {string} */ name) => read(name) !== before[name] || (name === "face" && isPhotographNew());
    const changes = Object.fromEntries(names.filter(changed).map((name) => [name, read(name)]));
    showBusy(changes.language_model ? FETCHING : "Saving…");
    const problem = (await savePhotograph()) ?? (await link.ask({ type: "configure", settings: changes }));
    showBusy("");
    if (problem) return $("settings").open ? say("settings-problem", problem, true) : mention(`Not all the settings were saved. ${problem}`);
    // Sending a language model's name may download it, which opening a page must never do.
    if (!person) stored.write({ ...stored.read(), ...changes, language_model: undefined });
    $("settings").close();
  };
  $("settings").showModal();
}

for (const [name, tick] of ticks) {
  const input = control(`${name}`);
  input.oninput = () => (tick.checked = input.required = true);
  tick.onchange = () => (input.required = tick.checked);
}
