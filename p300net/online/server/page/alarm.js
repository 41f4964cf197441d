// The sound of the call for help. It is one loop, so it goes on even where the browser holds back a page's timers.

import { advise } from "./alerts.js";
import { say } from "./dom.js";
import { request } from "./requests.js";

const TONES = [880, 660, 880, 660, 0];
const TONE_SECONDS = 0.3;
/** @type {AudioContext | undefined} */
let audio;
/** @type {AudioBufferSourceNode | null} */
let source = null;
let testUntil = 0;
let mutedSince = Infinity;
let triedAt = -Infinity;
let checkedFor = "";
const MUTED = "This page cannot sound the alarm. Click on it, and check the computer's sound.";

/** Without a click or a key, a browser may make no sound. */
export function allowSound() {
  triedAt = performance.now();
  if (!audio || audio.state === "closed") [audio, source] = [new AudioContext(), null];
  if (audio.state !== "running") audio.resume().catch(() => {});
}

/** @param {AudioContext} audio */
function tones(audio) {
  const length = Math.round(TONE_SECONDS * audio.sampleRate);
  const buffer = audio.createBuffer(1, TONES.length * length, audio.sampleRate);
  /** @type {(_: unknown, at: number) => number} */
  const wave = (_, at) => Math.tanh(3 * Math.sin((2 * Math.PI * TONES[Math.floor(at / length)] * at) / audio.sampleRate));
  buffer.copyToChannel(Float32Array.from({ length: buffer.length }, wave), 0);
  return buffer;
}

/** `needed` says that it may be wanted at any moment. @param {boolean} wanted @param {boolean} needed */
export function sound(wanted, needed) {
  const now = performance.now();
  const on = wanted || now < testUntil;
  // It may be suspended, closed, or interrupted by another program. It gets a moment to come back.
  const muted = (on || needed) && audio?.state !== "running";
  if (muted && now > triedAt + 2000) allowSound();
  mutedSince = muted ? Math.min(mutedSince, now) : Infinity;
  if (on && audio && !source) {
    source = new AudioBufferSourceNode(audio, { buffer: tones(audio), loop: true });
    source.connect(audio.destination);
    source.start();
  } else if (!on && source) {
    source.stop();
    source = null;
  }
  document.body.dataset.sounding = String(Boolean(source && audio?.state === "running"));
  advise("sound", now > mutedSince + 2000 ? MUTED : "");
}

/** Say once for each person what is known of the computer's own tone. @param {string} person */
export async function checkAlarm(person) {
  if (checkedFor === person) return;
  checkedFor = person;
  const { problem } = await request("GET", "alarm");
  say("alarm-summary", problem ?? "", true);
}

/** The page's tone and then the computer's, so that each can be heard alone. */
export async function testAlarm() {
  const milliseconds = 1000 * TONES.length * TONE_SECONDS;
  testUntil = performance.now() + milliseconds;
  sound(false, true);
  say("alarm-summary", "First the page's tone, and then the computer's own.");
  await new Promise((resolve) => setTimeout(resolve, milliseconds + 700));
  const { problem, error, on_call: rang } = await request("POST", "alarm/test");
  const problems = [audio?.state !== "running" && MUTED, problem, error].filter(Boolean).join(" ");
  say("alarm-summary", problems || `You should have heard the tone twice${rang ? ", and it should have rung elsewhere" : ""}.`, Boolean(problems));
}
