// The first screen's question: who is typing?

import { mention } from "./alerts.js";
import { $, fill, make, say } from "./dom.js";
import { request } from "./requests.js";

let names = [];
let shown = [null, false];

export async function loadPeople() {
  const { people = [], languages = {} } = await request("GET", "people");
  names = people;
  const likely = [navigator.language.split("-")[0], "en"].find((code) => code in languages);
  const options = () => Object.entries(languages).map(([code, name]) => new Option(name, code, code === likely, code === likely));
  fill($("newcomer-form").elements.tongue, languages, options);
  fill($("languages"), languages, options);
  renderPeople(...shown);
}

export function renderPeople(person, busy) {
  shown = [person, busy];
  const button = (name, textContent) =>
    make("button", { textContent, dir: "auto", ariaPressed: name === person, disabled: busy && name !== person, onclick: () => choose(name) });
  fill($("people"), [names, shown], () => [
    ...names.map((name) => button(name, name)),
    make("button", { id: "add-person", textContent: "Someone new…", disabled: busy, onclick: welcome }),
    button(null, "Nobody: a trial or an experiment"),
  ]);
  say("accept", person ? "I understand: start typing" : "I understand");
  $("accept-only").hidden = !person || busy;
}

async function choose(name) {
  mention((await request("PUT", "person", { name })).error);
}

function welcome() {
  $("newcomer-form").reset();
  say("newcomer-problem", "");
  $("newcomer").showModal();
}

async function arrive({ error }, name) {
  if (error) return say("newcomer-problem", error, true);
  await choose(name);
  await loadPeople();
  $("newcomer").close();
}

$("newcomer-form").onsubmit = async (event) => {
  event.preventDefault();
  const { person, tongue } = event.target.elements;
  arrive(await request("POST", "people", { name: person.value, language: tongue.value }), person.value);
};
$("import-person").onchange = async ({ target }) => {
  const answer = await request("POST", "people/import", target.files[0]);
  target.value = "";
  arrive(answer, answer.name);
};
