// The first screen's question: who is typing?

import { mention } from "./alerts.js";
import { $, field, fill, make, say } from "./dom.js";
import { request } from "./requests.js";
import { isBusy, isForNobody } from "./state.js";

/** @returns {Promise<import("./protocol.js").People>} */
export async function fetchPeople() {
  const { people = [], languages = {} } = await request("GET", "people");
  return { people, languages };
}

/** @param {import("./state.js").PageState} page */
export function renderPeople(page) {
  const { everyone: { people, languages }, server } = page;
  const likely = [navigator.language.split("-")[0], "en"].find((code) => code in languages);
  const options = () => Object.entries(languages).map(([code, name]) => new Option(name, code, code === likely, code === likely));
  fill(field("newcomer-form", "tongue"), languages, options);

  const [person, nobody] = [server?.person ?? null, isForNobody(page)];
  const busy = isBusy(server);
  const first = Boolean(likely) && !people.length && !person && !nobody;
  /** @param {string | null} name @param {string} textContent @param {boolean} chosen */
  const button = (name, textContent, chosen) =>
    make("button", { textContent, dir: "auto", ariaPressed: `${chosen}`, disabled: busy && !chosen, onclick: () => name && choose(name) });
  fill($("people"), [people, person, nobody, busy, first], () => [
    ...people.map((name) => button(name, name, name === person)),
    make("button", { id: "add-person", className: first ? "primary large" : "", disabled: busy, onclick: welcome }, first ? "Add the person…" : "Someone new…"),
    Object.assign(button(null, "Nobody: an experiment, with no call for help", nobody), { id: "nobody" }),
  ]);
  $("first-time").hidden = !first;
  if (server) say("flash-rate", flashRate(server));
  say("accept", person ? "I understand: start typing" : "I understand");
  $("accept").disabled = !person && !nobody;
  $("choose-first").hidden = !server || !$("accept").disabled;
  $("accept-only").hidden = !person || busy;
}

/** @param {import("./protocol.js").ServerState} server */
function flashRate({ settings: { flash_ms: flash, gap_ms: gap }, person }) {
  const rate = Number((1000 / (flash + gap)).toPrecision(2));
  const single = person ? "No one key flashes more than three times a second." : "With nobody chosen, one key may flash more than three times a second.";
  return `Keys flash up to about ${rate} times a second. ${single}`;
}

/** @param {string} name */
async function choose(name) {
  mention((await request("PUT", "person", { name })).error);
}

function welcome() {
  $("newcomer-form").reset();
  showImport();
  $("newcomer").showModal();
}

/** Someone who comes in a file has a language and a name already, but can be given another name. */
function showImport() {
  const file = $("import-person").files?.[0];
  Object.assign(field("newcomer-form", "person"), { required: !file, placeholder: file ? "as in the file, unless you write another" : "" });
  $("newcomer-language").hidden = Boolean(file);
  say("import-name", file?.name ?? "");
  say("add-newcomer", file ? "Import" : "Add");
  say("newcomer-problem", "");
}

/** @param {() => Promise<void>} loadPeople */
export function wireNewcomer(loadPeople) {
  $("import-person").onchange = showImport;
  $("newcomer-form").onsubmit = async (event) => {
    event.preventDefault();
    const [name, file] = [field("newcomer-form", "person").value.trim(), $("import-person").files?.[0]];
    $("add-newcomer").disabled = true;
    const answer = await (file
      ? request("POST", "people/import", file, name ? { name } : {})
      : request("POST", "people", { name, language: field("newcomer-form", "tongue").value }));
    if (answer.error) {
      say("newcomer-problem", answer.error, true);
      field("newcomer-form", "person").focus();
    } else {
      await choose(answer.name ?? name);
      await loadPeople();
      $("newcomer").close();
    }
    $("add-newcomer").disabled = false;
  };
}
