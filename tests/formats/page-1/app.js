// Connects the server's messages and the carer's clicks to the screens.

import { Flasher } from "./flasher.js";
import { KeyboardView } from "./keyboard.js";
import { Link } from "./link.js";
import { $, render } from "./screens.js";
import { editSettings, settingsToRestore } from "./settings.js";

let accepted = false;
let hello, state, signal, alertTimer, wakeLock;

const keyboard = new KeyboardView($("keyboard"));
const refresh = () => render(accepted, state, signal);

function warn(message, seconds) {
  clearTimeout(alertTimer);
  Object.assign($("alert"), { textContent: message, hidden: !message });
  if (seconds) alertTimer = setTimeout(() => warn(""), 1000 * seconds);
}

function clearMarks() {
  keyboard.mark("cue", []);
  keyboard.mark("chosen", []);
}

const flasher = new Flasher({
  draw(lit) {
    keyboard.mark("lit", lit);
    $("patch").classList.toggle("lit", lit.length > 0);
  },
  shown: (trial, lit, time, dropped) => link.send("flash", { trial, lit, time: link.serverTime(time), dropped_frames: dropped }),
  ended: (trial) => link.send("trial_end", { trial }),
});

const link = new Link({
  hello(message) {
    [hello, state] = [message, null];
    warn("");
  },
  state(message) {
    const first = !state;
    state = message;
    if (first && !state.mode && state.training === null) link.send("configure", { settings: settingsToRestore(hello) });
    if (!state.mode || state.paused) {
      flasher.stop();
      clearMarks();
    }
    if (state.mode && state.notice) warn(state.notice, 8);
    keyboard.show(state.keyboard, state.settings.stimulus, state.completions);
    refresh();
  },
  signal(message) {
    signal = message;
    refresh();
  },
  trial(message) {
    if (document.hidden) return pause("hidden");
    keyboard.mark("cue", [message.attended]);
    flasher.play(message, state.settings, clearMarks);
  },
  selection({ key }) {
    flasher.stop();
    keyboard.mark("chosen", [key]);
  },
  speak({ text }) {
    // Some voices send their text to a server, so only those on this machine are used.
    const voices = speechSynthesis.getVoices().filter((voice) => voice.localService);
    if (!voices.length) return warn("This computer has no offline voice to speak with.", 6);
    const voice = voices.find((each) => each.default) ?? voices[0];
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice }));
  },
  error: ({ message }) => warn(message, 8),
  closed() {
    flasher.stop();
    warn("The speller program is not answering. Trying again.");
  },
});

function pause(reason) {
  flasher.stop();
  link.send("pause", { reason });
}

async function fillScreen() {
  // Either may be refused, and the speller works without them.
  await document.documentElement.requestFullscreen?.().catch(() => {});
  if (!wakeLock || wakeLock.released) wakeLock = await navigator.wakeLock?.request("screen").catch(() => {});
}

$("accept").onclick = () => {
  accepted = true;
  window.speechSynthesis?.getVoices(); // The list is filled only after it is first asked for.
  refresh();
};
for (const button of document.querySelectorAll("[data-mode]")) {
  button.onclick = () => {
    link.send("start", { mode: button.dataset.mode });
    fillScreen();
  };
}
for (const button of document.querySelectorAll("[data-send]")) button.onclick = () => link.send(button.dataset.send);
$("resume").onclick = () => {
  link.send("resume");
  fillScreen();
};
$("saved-models").onchange = ({ target }) => target.value && link.send("use_model", { name: target.value });
$("open-settings").onclick = () => editSettings(state.settings, hello.keyboards, (settings) => link.send("configure", { settings }));

const flashing = () => state?.mode && !state.paused;
document.onvisibilitychange = () => document.hidden && state?.mode && pause("hidden");
// In full screen the browser keeps Esc for itself, so leaving full screen stands for it.
document.onfullscreenchange = () => !document.fullscreenElement && state?.mode && pause("user");
document.onkeydown = (event) => {
  if (flashing() && (event.key === "Escape" || event.key === " ")) {
    event.preventDefault();
    pause("user");
  }
};
