// Connects the server's messages and the carer's clicks to the screens.

import { advise, mention } from "./alerts.js";
import { holdScreen } from "./display.js";
import { $ } from "./dom.js";
import { Flasher } from "./flasher.js";
import { KeyboardView } from "./keyboard.js";
import { Link } from "./link.js";
import { render } from "./screens.js";
import { editSettings, restoreSettings } from "./settings.js";
import { drawTraces } from "./signal.js";
import { renderStreams } from "./streams.js";

let accepted = false;
let presenting = false; // It outlasts a lost connection, so that this page then knows to go on.
let hello, state, signal;

const keyboard = new KeyboardView($("keyboard"));
const refresh = () => render(accepted, state, signal);

/** In standby the mark to attend says what it does, and the others are plain. */
function captions(standby) {
  const caption = (mark) => (mark !== standby.target ? "•" : standby.confirming ? "Yes" : "Wake");
  return Object.fromEntries(standby?.marks.map((mark) => [mark, caption(mark)]) ?? []);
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
    advise("link", "");
  },
  state(message) {
    const first = !state;
    state = message;
    if (first && !state.mode && state.training === null) restoreSettings(hello, link);
    presenting = Boolean(state.mode && (state.presenter || (presenting && (first || state.paused))));
    if (!state.mode || state.paused) {
      flasher.stop();
      clearMarks();
    }
    keyboard.show(state.standby ? [state.standby.marks] : state.keyboard, state.settings.stimulus, state.completions, captions(state.standby));
    refresh();
  },
  signal(message) {
    signal = message;
    refresh();
    if (document.hidden) return;
    if (!$("home").hidden) link.send("signal_check");
    // The person cannot click, so what the browser interrupted goes on by itself.
    if (presenting && ["hidden", "page"].includes(state?.paused?.reason)) link.send("resume");
  },
  signal_check(message) {
    drawTraces(message.traces);
    renderStreams(message, link, hello.fixed);
  },
  trial(message) {
    if (document.hidden) return pause("hidden");
    keyboard.mark("cue", state.standby && !state.standby.confirming ? [] : [message.attended]);
    flasher.play(message, { ...state.settings, ...message.pace }, clearMarks);
  },
  plan: (message) => flasher.plan(message),
  selection({ key }) {
    flasher.stop();
    keyboard.mark("chosen", [key]);
  },
  speak({ text }) {
    // Some voices send their text to a server, so only those on this machine are used.
    const voices = speechSynthesis.getVoices().filter((voice) => voice.localService);
    if (!voices.length) return mention("This computer has no offline voice to speak with.");
    const voice = voices.find((each) => each.default) ?? voices[0];
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice }));
  },
  error: ({ message }) => mention(message),
  closed(message) {
    flasher.stop();
    advise("link", message);
  },
});

function pause(reason) {
  flasher.stop();
  link.send("pause", { reason });
}

$("accept").onclick = () => {
  accepted = true;
  window.speechSynthesis?.getVoices(); // The list is filled only after it is first asked for.
  refresh();
};
for (const button of document.querySelectorAll("[data-mode]")) {
  button.onclick = () => {
    link.send("start", { mode: button.dataset.mode, standby: true, plans: true });
    holdScreen();
  };
}
for (const button of document.querySelectorAll("[data-send]")) button.onclick = () => link.send(button.dataset.send);
$("resume").onclick = () => {
  link.send("resume");
  holdScreen();
};
$("take-over").onclick = () => {
  link.send("pause");
  $("resume").onclick();
};
$("wake").onclick = () => link.send("resume", { wake: true });
$("discard").onclick = () => link.send("stop", { discard: true });
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();
$("saved-models").onchange = ({ target }) => target.value && link.send("use_model", { name: target.value });
$("open-settings").onclick = () => editSettings(state.settings, hello.keyboards, link);

document.onvisibilitychange = () => document.hidden && state?.mode && pause("hidden");
// In full screen the browser keeps Esc for itself, so leaving full screen stands for it. Being hidden ends
// full screen too, and either event may come first.
document.onfullscreenchange = () => {
  if (document.fullscreenElement || !state?.mode || document.hidden) return;
  flasher.stop();
  setTimeout(() => pause(document.hidden ? "hidden" : "user"), 250);
};
document.onkeydown = (event) => {
  if (state?.mode && (event.key === "Escape" || (event.key === " " && !state.paused))) {
    event.preventDefault();
    pause("user");
  }
};
