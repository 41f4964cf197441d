// The sound of the call for help. It is one loop, so it goes on even where the browser holds back a page's timers.

import { advise } from "./alerts.js";

const TONES = [880, 660, 880, 660, 0];
const TONE_SECONDS = 0.3;
/** @type {AudioContext | undefined} */
let audio;
/** @type {AudioBufferSourceNode | null} */
let source = null;
let testUntil = 0;

/** Call this from a click, without which a browser makes no sound. */
export function allowSound() {
  audio ??= new AudioContext();
  audio.resume();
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

/** @param {boolean} wanted */
export function sound(wanted) {
  const on = wanted || performance.now() < testUntil;
  if (on && audio && !source) {
    source = new AudioBufferSourceNode(audio, { buffer: tones(audio), loop: true });
    source.connect(audio.destination);
    source.start();
  } else if (!on && source) {
    source.stop();
    source = null;
  }
  if (on && audio?.state === "suspended") audio.resume();
  document.body.dataset.sounding = String(Boolean(source && audio?.state === "running"));
  advise("sound", wanted && !audio ? "The alarm is silent until someone clicks on this page." : "");
}

export function testAlarm() {
  testUntil = performance.now() + 1000 * TONES.length * TONE_SECONDS;
  sound(false);
}
