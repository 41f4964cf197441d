// The carer's dialogs about the person who is chosen: their days, phrases, picture boards and folder.

import { mention } from "./alerts.js";
import { $, dated, field, make, say } from "./dom.js";
import { editPhrases, forgetPhrases, savePhrases } from "./phrases.js";
import { download, request } from "./requests.js";

/** @import { Day, Person } from "./protocol.js" */

async function load() {
  /** @type {Person & { error?: string }} */
  const person = await request("GET", "person");
  if (person.error) return void mention(person.error);
  say("person-title", person.name);
  say("person-folder", `All this is kept in ${person.folder}, with ${person.eeg_megabytes} MB of EEG.`);
  $("picture-sets").replaceChildren(...person.boards.map(pictureSet));
  $("old-models").hidden = !person.old_models.length;
  $("old-models").replaceChildren(new Option("Give them an old calibration", ""), ...person.old_models.map((name) => new Option(dated(name), name)));
  return person;
}

/** @param {string} done @param {Parameters<typeof request>} what */
async function change(done, ...what) {
  const { error, notes = [] } = await request(...what);
  say("person-said", error ?? [done, ...notes].join(" "), Boolean(error));
  return load();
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
    button.onclick = () => change("Removed.", "DELETE", "person/boards", { name: file });
  };
  return make("li", {}, make("span", { dir: "auto" }, name), button);
}

/** @param {Day} day @param {number} fastest */
function dayRow({ date, minutes, characters_per_minute: speed, corrections, calls, bad_electrodes: bad }, fastest) {
  const electrodes = Object.entries(bad).map(([name, time]) => `${name} (${Math.ceil(time)} min)`);
  const bar = [make("progress", { max: fastest, value: speed, ariaHidden: "true" }), ` ${speed.toFixed(1)}`];
  const cells = [[date], [`${Math.ceil(minutes)}`], bar, [`${Math.round(100 * corrections)}%`], [`${calls}`], [electrodes.join(", ") || "none"]];
  return make("tr", {}, ...cells.map((parts) => make("td", {}, ...parts)));
}

$("open-days").onclick = async () => {
  const days = (await load())?.days ?? [];
  const fastest = Math.max(1, ...days.map((day) => day.characters_per_minute));
  $("days-rows").replaceChildren(...days.map((day) => dayRow(day, fastest)));
  $("days-table").hidden = !days.length;
  $("no-days").hidden = days.length > 0;
  $("days").showModal();
};
$("open-person").onclick = async () => {
  const person = await load();
  if (!person) return;
  $("new-name").value = person.name;
  say("person-said", editPhrases(person) ? "The changes to these phrases are not saved yet." : "");
  $("person").showModal();
};
$("save-phrases").onclick = () => afterPhrases(() => say("person-said", "The phrases are saved."));
$("person").onclose = async () => {
  // Typing that begins by itself closes the dialog, and nothing can be changed then.
  const error = document.body.dataset.screen === "home" && (await savePhrases());
  if (error) mention(`The phrases are not saved yet, and wait under Phrases and more. ${error}`);
};
$("add-boards").onchange = async () => {
  await change("The boards are under Menu, Pictures.", "POST", "person/boards", $("add-boards").files?.[0]);
  $("add-boards").value = "";
};
$("old-models").onchange = () =>
  $("old-models").value && change("They now use that calibration.", "PUT", "person/model", { name: $("old-models").value });
$("rename").onclick = () =>
  afterPhrases(async () => {
    const person = await change("Renamed.", "PUT", "person/name", { name: $("new-name").value });
    if (person) editPhrases(person);
  });
$("export").onclick = () => afterPhrases(() => download("/v1/person/export", ""));
$("delete").onclick = () => {
  $("deleting-form").reset();
  say("deleting-problem", "");
  $("deleting").showModal();
};
$("deleting-form").onsubmit = async (event) => {
  event.preventDefault();
  const { error } = await request("DELETE", "person", { name: field("deleting-form", "person").value.trim() });
  if (error) return say("deleting-problem", error, true);
  forgetPhrases();
  $("deleting").close();
  $("person").close();
};
