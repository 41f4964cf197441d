// The first screen's question: who is typing?

import { mention } from "./alerts.js";
import { $, field, fill, make, say } from "./dom.js";
import { request } from "./requests.js";

/** @returns {Promise<import("./protocol.js").People>} */
export async function fetchPeople() {
  const { people = [], languages = {} } = await request("GET", "people");
  return { people, languages };
}

/** @param {import("./state.js").PageState} page */
export function renderPeople({ everyone: { people, languages }, server }) {
  const likely = [navigator.language.split("-")[0], "en"].find((code) => code in languages);
  const options = () => Object.entries(languages).map(([code, name]) => new Option(name, code, code === likely, code === likely));
  fill(field("newcomer-form", "tongue"), languages, options);
  fill($("languages"), languages, options);

  const person = server?.person ?? null;
  const busy = Boolean(server && (server.mode || server.training !== null));
  /** @param {string | null} name @param {string} textContent */
  const button = (name, textContent) =>
    make("button", { textContent, dir: "auto", ariaPressed: `${name === person}`, disabled: busy && name !== person, onclick: () => choose(name) });
  fill($("people"), [people, person, busy], () => [
    ...people.map((name) => button(name, name)),
    make("button", { id: "add-person", textContent: "Someone new…", disabled: busy, onclick: welcome }),
    button(null, "Nobody: a trial or an experiment"),
  ]);
  say("accept", person ? "I understand: start typing" : "I understand");
  $("accept-only").hidden = !person || busy;
}

/** @param {string | null} name */
async function choose(name) {
  mention((await request("PUT", "person", { name })).error);
}

function welcome() {
  $("newcomer-form").reset();
  say("newcomer-problem", "");
  $("newcomer").showModal();
}

/** @param {() => Promise<void>} loadPeople */
export function wireNewcomer(loadPeople) {
  /** @param {{ error?: string }} answer @param {string} name */
  async function arrive({ error }, name) {
    if (error) return say("newcomer-problem", error, true);
    await choose(name);
    await loadPeople();
    $("newcomer").close();
  }

  $("newcomer-form").onsubmit = async (event) => {
    event.preventDefault();
    const [person, tongue] = [field("newcomer-form", "person"), field("newcomer-form", "tongue")];
    arrive(await request("POST", "people", { name: person.value, language: tongue.value }), person.value);
  };
  $("import-person").onchange = async () => {
    const answer = await request("POST", "people/import", $("import-person").files?.[0]);
    $("import-person").value = "";
    arrive(answer, answer.name);
  };
}
