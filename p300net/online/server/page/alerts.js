// The strip below the keys. A message stays for as long as it holds; one about a click, for a few seconds.

import { $, say } from "./dom.js";

const messages = new Map();
let timer, toldTimer;

/** An empty message withdraws the topic's. */
export function advise(topic, message) {
  messages.set(topic, message);
  const text = [...messages.values()].filter(Boolean).join("\n");
  say("alert", text);
  $("alert").hidden = !text;
}

export function mention(message) {
  clearTimeout(timer);
  advise("passing", message);
  if (message) timer = setTimeout(() => advise("passing", ""), 8000);
}

/** Something went as it should. */
export function tell(message) {
  clearTimeout(toldTimer);
  say("told", message);
  $("told").hidden = !message;
  if (message) toldTimer = setTimeout(() => tell(""), 6000);
}
