// The strip below the keys. A message stays for as long as it holds; one about a click, for a few seconds.

import { $, say } from "./dom.js";

/** @type {Map<string, string | null | undefined>} */
const messages = new Map();
let timer = 0, toldTimer = 0;

/** An empty message withdraws the topic's. @param {string} topic @param {string | null} [message] */
export function advise(topic, message) {
  messages.set(topic, message);
  const text = [...messages.values()].filter(Boolean).join("\n");
  say("alert", text);
  $("alert").hidden = !text;
}

/** @param {string} [message] */
export function mention(message) {
  clearTimeout(timer);
  advise("passing", message);
  if (message) timer = setTimeout(() => advise("passing", ""), 8000);
}

/** Something went as it should. @param {string} message */
export function tell(message) {
  clearTimeout(toldTimer);
  say("told", message);
  $("told").hidden = !message;
  if (message) toldTimer = setTimeout(() => tell(""), 6000);
}
