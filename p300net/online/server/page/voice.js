// Speech: recorded sounds and voices, one at a time. Some of a browser's voices send their text to a server, so only
// those on this machine are used.

import { mention } from "./alerts.js";
import { say } from "./dom.js";
import { request } from "./requests.js";

/** @import { Part } from "./protocol.js" */

/** A sound or a voice that is this late is given up, so that it cannot silence all that follows. */
const LATE_MILLISECONDS = 10_000;
const MILLISECONDS_A_CHARACTER = 250;
let checked = "";
let queue = Promise.resolve();

/** @param {string} language */
function voiceFor(language) {
  const voices = (window.speechSynthesis?.getVoices() ?? []).filter(({ localService, lang }) => localService && lang.toLowerCase().split(/[-_]/)[0] === language);
  return voices.find((each) => each.default) ?? voices[0];
}

/** It resolves, once the sound is over, to whether it was played. @param {string} id */
async function play(id) {
  const audio = new Audio();
  try {
    const response = await fetch(`/v1/person/sounds/${encodeURIComponent(id)}`, { signal: AbortSignal.timeout(LATE_MILLISECONDS) });
    if (!response.ok) return false;
    audio.src = URL.createObjectURL(await response.blob());
    await new Promise((resolve, reject) => {
      let timer = setTimeout(reject, LATE_MILLISECONDS);
      audio.ontimeupdate = () => {
        clearTimeout(timer);
        timer = setTimeout(reject, LATE_MILLISECONDS);
      };
      Object.assign(audio, { onended: resolve, onerror: reject }).play().catch(reject);
    });
    return true;
  } catch {
    return false;
  } finally {
    audio.pause();
    URL.revokeObjectURL(audio.src);
  }
}

/** Likewise for the browser's voice, which does not always tell of its end. @param {string} text @param {SpeechSynthesisVoice} voice */
async function utter(text, voice) {
  let watch = 0;
  const until = performance.now() + LATE_MILLISECONDS + MILLISECONDS_A_CHARACTER * text.length;
  const spoken = await new Promise((resolve) => {
    const handlers = { onend: () => resolve(true), onerror: () => resolve(false) };
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice, lang: voice.lang, ...handlers }));
    watch = setInterval(() => {
      if (!speechSynthesis.speaking && !speechSynthesis.pending) resolve(true);
      else if (performance.now() > until) resolve(false);
    }, 1000);
  });
  clearInterval(watch);
  if (!spoken) speechSynthesis.cancel();
  return spoken;
}

/**
 * Where the browser has no such voice, or it fails, the server uses the system's. It resolves to the problem, if there is one.
 * @param {Part} part @param {string} language @returns {Promise<string | undefined>}
 */
async function sayPart({ text, sound }, language) {
  if ((sound && (await play(sound))) || !text.trim()) return;
  const voice = voiceFor(language);
  if (voice && (await utter(text, voice).catch(() => false))) return;
  const { problem, error } = await request("POST", "voice", { text: [...text].slice(-2000).join("") });
  return problem ?? error;
}

/** Say these in order, after all that was asked for before. @param {Part[]} parts @param {string} language */
export function speak(parts, language) {
  for (const part of parts) queue = queue.then(() => sayPart(part, language)).catch(String).then((problem) => void (problem && mention(problem)));
}

/** Its result stays on the page. @param {string} text @param {string} language */
export function testVoice(text, language) {
  queue = queue.then(async () => {
    const problem = await sayPart({ text, sound: null }, language).catch(String);
    say("voice-summary", problem ? `The voice test failed. ${problem}` : `You should have heard “${text}”`, Boolean(problem));
  });
}

/** A person's call is said by the system's voice when the page is gone, so that is checked too. @param {string} language @param {string | null} person */
export async function checkVoice(language, person) {
  const own = voiceFor(language)?.name;
  const wanted = `${language} ${own} ${person}`;
  if (wanted === checked) return;
  checked = wanted;
  const system = own && !person ? {} : await request("GET", "voice");
  const [name, problem] = [own ?? system.name, system.problem ?? system.error];
  const lines = [name && `Voice: ${name}, offline.`, own && problem && "With this page closed, a call is a tone with no words.", problem];
  if (wanted === checked) say("voice-summary", lines.filter(Boolean).join(" "), Boolean(problem));
}

window.speechSynthesis?.getVoices(); // The list is filled only after it is first asked for.
