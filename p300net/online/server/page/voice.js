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

/** A person's call is said by the system's voice when the page is gone, so that is checked too. @param {string} language @param {boolean} calls */
export async function checkVoice(language, calls) {
  const own = voiceFor(language)?.name;
  const wanted = `${language} ${own} ${calls}`;
  if (wanted === checked) return;
  checked = wanted;
  const system = own && !calls ? {} : await request("GET", "voice");
  const [name, problem] = [own ?? system.name, system.problem ?? system.error];
  const lines = [name && `Voice: ${name}, offline.`, own && problem && "With this page closed, a call is a tone with no words.", problem];
  if (wanted === checked) say("voice-summary", lines.filter(Boolean).join(" "), Boolean(problem));
}

window.speechSynthesis?.getVoices(); // The list is filled only after it is first asked for.
