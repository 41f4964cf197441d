// Connects the server's messages and the carer's clicks to the screens.

import { allowSound, sound, testAlarm } from "./alarm.js";
import { advise, mention, tell } from "./alerts.js";
import { holdScreen } from "./display.js";
import { $, say } from "./dom.js";
import { Flasher } from "./flasher.js";
import { Keeper } from "./keeper.js";
import { KeyboardView } from "./keyboard.js";
import { Link } from "./link.js";
import { loadPeople } from "./people.js";
import "./person.js";
import { download } from "./requests.js";
import { render } from "./screens.js";
import { editSettings, restoreSettings } from "./settings.js";
import { drawTraces } from "./signal.js";
import { renderStreams } from "./streams.js";
import { speak } from "./voice.js";

let accepted = false;
let presenting = false; // It outlasts a lost connection, so that this page then knows to go on.
let connected = false;
let hello, state, signal;
let ownKeysUntil = 0; // Until then, a key that this page gets is one that the person sent to another window.

const keyboard = new KeyboardView($("keyboard"));
const start = (mode) => link.send("start", { mode, standby: true, plans: true });
const keeper = new Keeper(() => start("free"));

function refresh() {
  keeper.follow(state, signal, connected);
  const alarm = keeper.alarm(state, connected);
  render(accepted, state, signal, keeper.wanted);
  $("alarm").hidden = !alarm;
  say("alarm-message", alarm?.message ?? "");
  say("answer", state?.wording.words.answer ?? "");
  sound(Boolean(alarm));
}
setInterval(refresh, 500);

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
    hello = message;
    advise("link", "");
  },
  state(message) {
    const first = !connected;
    const someoneElse = first || message.person !== state.person;
    if (state && message.person !== state.person) keeper.want(false);
    [state, connected] = [message, true];
    if (someoneElse) {
      loadPeople();
      $("experiments").open = $("more-settings").open = !state.person;
      if (!state.person && !state.mode && state.training === null) restoreSettings(hello, link);
    }
    presenting = Boolean(state.mode && (state.presenter || (presenting && (first || state.paused))));
    if (!state.mode || state.paused) {
      flasher.stop();
      clearMarks();
    }
    keyboard.show(state);
    refresh();
  },
  signal(message) {
    signal = message;
    refresh();
    if (document.hidden) return;
    if (!$("home").hidden) link.send("signal_check");
    // The person cannot click, so what the browser interrupted goes on by itself.
    if ((presenting || keeper.wanted) && ["hidden", "page"].includes(state?.paused?.reason)) link.send("resume");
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
  speak: ({ text, language }) => speak(text, language, link),
  told: ({ message }) => tell(message),
  keystrokes: ({ count }) => (ownKeysUntil = Math.max(ownKeysUntil, performance.now() + 2000) + 100 * count),
  error: ({ message }) => mention(message),
  closed(message) {
    [connected, signal] = [false, null];
    flasher.stop();
    advise("link", message);
  },
});

function pause(reason) {
  flasher.stop();
  link.send("pause", { reason });
}

/** Call this from a click. With keystrokes on, the page shares the screen with the window that gets them. */
function takeScreen(mode) {
  keeper.want(Boolean(state?.person) && mode === "free");
  holdScreen(!state?.keystrokes);
}

document.addEventListener("click", () => state?.person && allowSound(), true);
$("accept-only").onclick = () => {
  accepted = true;
  refresh();
};
$("accept").onclick = () => {
  accepted = true;
  if (state?.person && !state.mode) takeScreen("free");
  else if (state?.person && state.paused?.reason === "page") takeScreen(state.mode);
  refresh();
};
$("change-person").onclick = () => {
  accepted = false;
  keeper.want(false);
  refresh();
};
for (const button of document.querySelectorAll("[data-mode]")) {
  button.onclick = () => {
    takeScreen(button.dataset.mode);
    if (!keeper.wanted) start(button.dataset.mode);
    refresh();
  };
}
for (const button of document.querySelectorAll("[data-send]")) button.onclick = () => link.send(button.dataset.send);
$("finish").addEventListener("click", () => keeper.want(false));
$("resume").onclick = () => {
  link.send("resume");
  takeScreen(state.mode);
};
$("answer").onclick = () => {
  keeper.answer();
  link.send("answer");
  refresh();
};
$("test-alarm").onclick = testAlarm;
$("test-voice").onclick = () => speak(state.wording.words.voice, state.language, link);
$("copy-text").onclick = () =>
  navigator.clipboard.writeText(state.text).then(() => tell("Copied."), () => mention("The browser would not copy the text."));
$("save-text").onclick = () => download(URL.createObjectURL(new Blob([state.text], { type: "text/plain" })), "text.txt");
$("take-over").onclick = () => {
  link.send("pause");
  $("resume").onclick();
};
$("wake").onclick = () => link.send("resume", { wake: true });
$("discard").onclick = () => link.send("stop", { discard: true });
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();
$("saved-models").onchange = ({ target }) => target.value && link.send("use_model", { name: target.value });
$("open-settings").onclick = () => editSettings(state, hello.keyboards, link);

document.onvisibilitychange = () => document.hidden && state?.mode && pause("hidden");
// In full screen the browser keeps Esc for itself, so leaving full screen stands for it. Being hidden ends
// full screen too, and either event may come first.
document.onfullscreenchange = () => {
  if (document.fullscreenElement || !state?.mode || document.hidden) return;
  flasher.stop();
  setTimeout(() => pause(document.hidden ? "hidden" : "user"), 250);
};
document.onkeyup = (event) => void (performance.now() < ownKeysUntil && event.preventDefault());
document.onkeydown = (event) => {
  if (performance.now() < ownKeysUntil) {
    event.preventDefault();
    mention("The keys went to the speller's own window. Click the other program's, or select Alt and then Tab.");
  } else if (state?.mode && (event.key === "Escape" || (event.key === " " && !state.paused))) {
    event.preventDefault();
    pause("user");
  }
};
