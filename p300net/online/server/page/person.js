// The carer's dialogs about the person who is chosen: their days, phrases, picture boards and folder.

import { mention } from "./alerts.js";
import { $, dated, field, make, say, showFor } from "./dom.js";
import { editPhrases, forgetPhrases, savePhrases } from "./phrases.js";
import { addressOf, download, requestFor } from "./requests.js";

/** @import { Day, Person } from "./protocol.js" */

/** Whom the open dialog is about. Every request names them. */
let owner = "";

async function load() {
  /** @type {Person & { error?: string }} */
  const person = await requestFor(owner, "GET", "");
  if (person.error) return void mention(person.error);
  say("person-title", person.name);
  say("person-folder", `All this is kept in ${person.folder}, with ${person.eeg_megabytes} MB of EEG.`);
  $("picture-sets").replaceChildren(...person.boards.map(pictureSet));
  $("old-models").hidden = !person.old_models.length;
  $("old-models").replaceChildren(new Option("Give them an old calibration", ""), ...person.old_models.map((name) => new Option(dated(name), name)));
  return person;
}

/** @param {string} done @param {string} method @param {string} path @param {object} [body] */
async function change(done, method, path, body) {
  const { error, notes = [] } = await requestFor(owner, method, path, body);
  say("person-said", error ?? [done, ...notes].join(" "), Boolean(error));
  return load();
}

/** This dialog stays open, although the server tells of a person with another name. */
async function rename() {
  const name = $("new-name").value;
  delete $("person").dataset.person;
  const answer = await requestFor(owner, "PUT", "/name", { name });
  $("person").dataset.person = owner = answer.name ?? owner;
  say("person-said", answer.error ?? "Renamed.", Boolean(answer.error));
  const person = await load();
  if (person) editPhrases(person);
  else $("person").close();
}

/** Save the phrases, and go on only if that works. @param {() => unknown} next */
async function afterPhrases(next) {
  const error = await savePhrases();
  return error ? say("person-said", error, true) : next();
}

/** @param {Person["boards"][number]} set */
function pictureSet({ file, name }) {
  const button = make("button", { textContent: "Remove" });
  button.onclick = () => {
    button.textContent = "Really remove?";
    button.onclick = () => change("Removed.", "DELETE", "/boards", { name: file });
  };
  return make("li", {}, make("div", {}, make("span", { dir: "auto" }, name), make("small", { dir: "auto" }, file)), button);
}

/** @param {Day} day @param {number} fastest */
function dayRow({ date, minutes, characters_per_minute: speed, corrections, calls, bad_electrodes: bad }, fastest) {
  const electrodes = Object.entries(bad).map(([name, time]) => `${name} (${time.toFixed(1)} min)`);
  const bar = [make("progress", { max: fastest, value: speed, ariaHidden: "true" }), ` ${speed.toFixed(1)}`];
  const cells = [[date], [minutes.toFixed(1)], bar, [`${Math.round(100 * corrections)}%`], [`${calls}`], [electrodes.join(", ") || "none"]];
  return make("tr", {}, ...cells.map((parts) => make("td", {}, ...parts)));
}

async function showDays() {
  const days = (await load())?.days;
  if (!days) return;
  const fastest = Math.max(1, ...days.map((day) => day.characters_per_minute));
  $("days-rows").replaceChildren(...days.map((day) => dayRow(day, fastest)));
  $("days-table").hidden = !days.length;
  $("no-days").hidden = days.length > 0;
  showFor($("days"), owner);
}

async function showPerson() {
  const person = await load();
  if (!person) return;
  $("new-name").value = person.name;
  $("export-eeg").checked = true;
  say("person-said", editPhrases(person) ? "The changes to these phrases are not saved yet." : "");
  showFor($("person"), owner);
}

/** @param {() => string} chosen who is chosen now */
export function wirePersonDialogs(chosen) {
  $("open-days").onclick = () => {
    owner = chosen();
    showDays();
  };
  $("open-person").onclick = () => {
    owner = chosen();
    showPerson();
  };
}

$("save-phrases").onclick = () => afterPhrases(() => say("person-said", "The phrases are saved."));
$("person").onclose = async () => {
  // Typing that begins by itself closes the dialog, and nothing can be changed then.
  const error = document.body.dataset.screen === "home" && (await savePhrases());
  if (error) mention(`The phrases of ${owner} are not saved yet, and wait under their Phrases and more. ${error}`);
};
$("add-boards").onchange = async () => {
  await change("The boards are under Menu, Pictures.", "POST", "/boards", $("add-boards").files?.[0]);
  $("add-boards").value = "";
};
$("old-models").onchange = () =>
  $("old-models").value && change("They now use that calibration.", "PUT", "/model", { name: $("old-models").value });
$("rename").onclick = () => afterPhrases(rename);
$("export").onclick = () => afterPhrases(() => download(addressOf("person/export", { person: owner, eeg: `${$("export-eeg").checked}` }), ""));
$("delete").onclick = () => {
  $("deleting-form").reset();
  say("deleting-problem", "");
  showFor($("deleting"), owner);
};
$("deleting-form").onsubmit = async (event) => {
  event.preventDefault();
  const { error } = await requestFor(owner, "DELETE", "", { name: field("deleting-form", "person").value.trim() });
  if (error) return say("deleting-problem", error, true);
  forgetPhrases();
  $("deleting").close();
  $("person").close();
};
