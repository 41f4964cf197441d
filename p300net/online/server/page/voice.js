// Speech. Some of a browser's voices send their text to a server, so only those on this machine are used.

import { say } from "./dom.js";
import { request } from "./requests.js";

let checked = "";

/** @param {string} language */
function voiceFor(language) {
  const voices = (window.speechSynthesis?.getVoices() ?? []).filter(({ localService, lang }) => localService && lang.toLowerCase().split(/[-_]/)[0] === language);
  return voices.find((each) => each.default) ?? voices[0];
}

/**
 * Where the browser has no such voice, or it fails, the server uses the system's.
 * @param {string} text @param {string} language @param {import("./link.js").Link} link
 */
export function speak(text, language, link) {
  const voice = voiceFor(language);
  const otherwise = () => link.send({ type: "speak", text: text.slice(-2000) });
  if (!voice) return otherwise();
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice, lang: voice.lang, onerror: otherwise }));
}

/** @param {string} language */
export async function checkVoice(language) {
  const own = voiceFor(language)?.name;
  const wanted = `${language} ${own}`;
  if (wanted === checked) return;
  checked = wanted;
  const { name, problem, error } = own ? { name: own } : await request("GET", "voice");
  if (wanted === checked) say("voice-summary", problem ?? error ?? `Voice: ${name}, offline.`, !name);
}

window.speechSynthesis?.getVoices(); // The list is filled only after it is first asked for.
