// The settings dialog. A person's are kept by the server; with nobody chosen, the browser remembers the changes.

import { mention } from "./alerts.js";
import { $, all, field, make, memory, say, showFor } from "./dom.js";
import { isPhotographNew, resetPhotograph, savePhotograph } from "./photograph.js";
import { request, requestFor } from "./requests.js";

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
  if (!entries.length || !(await link.ask({ type: "configure", settings: Object.fromEntries(entries), person: "" }))) return;
  for (const [name, value] of entries.sort(([a], [b]) => Number(b === "keyboard") - Number(a === "keyboard"))) {
    if (!nobodyIsChosen()) return;
    const problem = await link.ask({ type: "configure", settings: { [name]: value }, person: "" });
    if (problem && nobodyIsChosen()) mention(`A remembered setting was left out. ${problem}`);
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

/**
 * Offer the languages that the keyboard can spell, which is the one in use unless another is named.
 * @param {People} everyone @param {string | null} current @param {string} [keyboard]
 */
async function listLanguages({ languages }, current, keyboard) {
  /** @type {{ languages?: string[] }} */
  const { languages: usable = Object.keys(languages) } = await request("GET", "languages", undefined, keyboard ? { keyboard } : {});
  const offered = [...new Set([...usable, ...(current ? [current] : [])])];
  const english = new Intl.DisplayNames("en", { type: "language" });
  const own = offered.filter((code) => code in languages).map((code) => new Option(languages[code], code));
  const others = offered.filter((code) => !(code in languages)).map((code) => new Option(usable.includes(code) ? english.of(code) : code, code));
  control("language").replaceChildren(
    ...own,
    make("optgroup", { label: "With English keys and phrases", hidden: !others.length }, ...others.sort((a, b) => a.text.localeCompare(b.text))),
    new Option("no language: suggest nothing", ""),
  );
  control("language").value = current ?? "";
}

/**
 * Save in an order in which a refusal costs nothing: the photograph is replaced or deleted only once the settings are accepted.
 * It resolves to the server's complaint, if there is one.
 * @param {Record<string, unknown>} changes @param {string} person @param {Link} link
 */
async function save(changes, person, link) {
  /** @param {Record<string, unknown>} settings */
  const configure = (settings) => link.ask({ type: "configure", settings, person });
  if (!isPhotographNew()) return (await configure(changes)) ?? savePhotograph(person);
  // A new photograph becomes their face, so the face that is ticked is sent after it, even if it was theirs before.
  const { face: _, ...others } = changes;
  return (await configure(others)) ?? (await savePhotograph(person)) ?? configure({ face: read("face") });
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
  await listLanguages(everyone, current.language);
  const about = person ? await requestFor(person, "GET", "") : {};
  if (about.error) return mention(about.error);
  say("settings-title", person ? `Settings for ${person}` : "Settings, with nobody chosen");
  resetPhotograph(person ?? "", Boolean(about.photograph));
  control("keyboard").replaceChildren(...[...new Set([...keyboards, current.keyboard])].map((name) => new Option(name)));
  control("keyboard").onchange = ({ target }) => {
    const { value } = /** @type {HTMLSelectElement} */ (target);
    listLanguages(everyone, control("language").value || null, value === current.keyboard ? undefined : value);
  };
  for (const part of all("[data-personal]")) part.hidden = !person;
  for (const name of names) write(name, current[name]);
  // It is not in use, so it is shown as off. Ticking it is then a change, which fetches it.
  if (about.lacks_language_model) /** @type {HTMLInputElement} */ (ticks.get("language_model")).checked = false;
  const before = readAll();
  showBusy("");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const changed = (/** @type {string} */ name) => read(name) !== before[name];
    const changes = Object.fromEntries(names.filter(changed).map((name) => [name, read(name)]));
    showBusy(changes.language_model ? FETCHING : "Saving…");
    const problem = await save(changes, person ?? "", link);
    showBusy("");
    if (problem) return $("settings").open ? say("settings-problem", problem, true) : mention(`Not all the settings were saved. ${problem}`);
    // Sending a language model's name may download it, which opening a page must never do.
    if (!person) stored.write({ ...stored.read(), ...changes, language_model: undefined });
    $("settings").close();
  };
  showFor($("settings"), person ?? "");
}

for (const [name, tick] of ticks) {
  const input = control(`${name}`);
  input.oninput = () => (tick.checked = input.required = true);
  tick.onchange = () => (input.required = tick.checked);
}
