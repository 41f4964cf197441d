// Turns the server's messages and the carer's clicks into events for state.js, and carries out its commands.

import { allowSound, sound, testAlarm } from "./alarm.js";
import { advise, mention, tell } from "./alerts.js";
import { holdScreen } from "./display.js";
import { $, all, closeOthersDialogs, memory } from "./dom.js";
import { Flasher } from "./flasher.js";
import { KeyboardView } from "./keyboard.js";
import { Link } from "./link.js";
import { fetchPeople, renderPeople, wireNewcomer } from "./people.js";
import { wirePersonDialogs } from "./person.js";
import { download, request, tellSupervisor } from "./requests.js";
import { render } from "./screens.js";
import { editSettings, restoreSettings } from "./settings.js";
import { showSignalCheck } from "./signal.js";
import { alarmOf, INITIAL, screenOf, transition } from "./state.js";
import { recogniseStream, renderStreams } from "./streams.js";
import { listenForSwitch } from "./switch.js";
import { speak, testVoice } from "./voice.js";

/** @import { Mode, ServerState } from "./protocol.js" */
/** @import { Actions, PageEvent } from "./state.js" */

// The cookie has the token now, so it need not stay in the address bar or the history.
history.replaceState(null, "", location.pathname);

const tab = memory("p300net-tab", () => sessionStorage);
let page = { ...INITIAL, own: Boolean(tab.read().typing), nobody: Boolean(tab.read().nobody) };

/** @param {PageEvent} event @param {Event} [cause] the browser's event, if a command may prevent what it does */
function dispatch(event, cause) {
  const [next, ...commands] = transition(page, { ...event, hidden: document.hidden || flasher.frozen }, performance.now());
  if (next.typing !== page.typing || next.nobody !== page.nobody) tab.write({ typing: next.typing === "on", nobody: next.nobody });
  page = next;
  for (const [name, ...values] of commands) {
    if (name === "preventDefault") cause?.preventDefault();
    else Reflect.apply(actions[name], null, values);
  }
}

const keyboard = new KeyboardView($("keyboard"));
const link = new Link({
  heard: (message) => dispatch({ type: "heard", message }),
  closed: (problem) => dispatch({ type: "link closed", problem }),
});
const flasher = new Flasher({
  draw(lit) {
    keyboard.mark("lit", lit);
    $("patch").classList.toggle("lit", lit.length > 0);
  },
  shown: (trial, lit, time, dropped) => link.send({ type: "flash", trial, lit, time: link.serverTime(time), dropped_frames: dropped }),
  ended: (trial) => link.send({ type: "trial_end", trial }),
});
const loadPeople = async () => dispatch({ type: "people loaded", everyone: await fetchPeople() });

/** @type {Omit<Actions, "preventDefault">} */
const actions = {
  send: (message) => link.send(message),
  render() {
    const alarm = alarmOf(page, performance.now());
    render(page, alarm);
    sound(Boolean(alarm), page.typing !== "off");
  },
  renderPeople: () => renderPeople(page),
  loadPeople,
  openExperiments: (open) => ($("experiments").open = $("more-settings").open = open),
  restoreSettings: () => restoreSettings(page.hello, link, () => !page.server?.person),
  async chooseGuest() {
    const { error } = await request("PUT", "person", { name: null });
    if (error) mention(error);
    else actions.restoreSettings();
  },
  closeOthersDialogs,
  showSignalCheck(check) {
    showSignalCheck(check);
    renderStreams(check, page.changingStream, link, (id) => dispatch({ type: "stream chosen", id }));
    const remembered = recogniseStream(check.streams ?? []);
    if (remembered) dispatch({ type: "stream recognised", ...remembered, inUse: check.in_use });
  },
  showKeys: (server) => keyboard.show(server),
  mark: (name, keys) => keyboard.mark(name, keys),
  flash: (trial, pace) => flasher.play(trial, pace, () => ["cue", "chosen"].forEach((name) => keyboard.mark(name, []))),
  plan: (plan) => flasher.plan(plan),
  stopFlashing: () => flasher.stop(),
  speak,
  advise,
  mention,
  tell,
  allowSound,
  tellSupervisor: (path) => tellSupervisor(path, page.hello.control_port, () => page.link !== "open"),
  holdScreen,
  later: (milliseconds, event) => setTimeout(() => dispatch(event), milliseconds),
};

setInterval(() => dispatch({ type: "tick" }), 500);
document.addEventListener("click", () => dispatch({ type: "click" }), true);
document.onvisibilitychange = () => dispatch({ type: "visibility changed" });
document.onfullscreenchange = () => document.fullscreenElement || dispatch({ type: "left full screen" });
document.onkeydown = (event) => dispatch({ type: "key down", key: event.key, repeat: event.repeat }, event);
document.onkeyup = (event) => dispatch({ type: "key up", key: event.key }, event);
// From the page that the supervisor serves while no server will start.
new BroadcastChannel("p300net").onmessage = ({ data }) => dispatch({ type: data === "finish" ? "finish" : "answer" });
document.oncontextmenu = () => screenOf(page) !== "speller"; // A menu would cover the keys until someone closed it.
listenForSwitch(() => (page.server?.person ? page.server.settings.switch : null), () => dispatch({ type: "switch" }));
$("accept").onclick = () => dispatch({ type: "accept" });
$("accept-only").onclick = () => dispatch({ type: "accept only" });
$("people").onclick = ({ target }) => target === $("nobody") && dispatch({ type: "choose nobody" });
$("change-person").onclick = () => dispatch({ type: "change person" });
$("set-up-again").onclick = () => dispatch({ type: "set up" });
$("change-stream").onclick = () => dispatch({ type: "change stream" });
$("resume").onclick = () => dispatch({ type: "resume" });
$("take-over").onclick = () => dispatch({ type: "take over" });
$("finish").onclick = $("stop-waiting").onclick = () => dispatch({ type: "finish" });
$("pause").onclick = () => dispatch({ type: "pause" });
$("stay").onclick = () => dispatch({ type: "stay" });
$("answer").onclick = () => dispatch({ type: "answer" });
for (const button of all("[data-mode]")) button.onclick = () => dispatch({ type: "start", mode: /** @type {Mode} */ (button.dataset.mode) });
wireNewcomer(loadPeople);
wirePersonDialogs(() => page.server?.person ?? "");

// These change nothing in the page's state, and can be clicked only once the server has told its own.
const server = () => /** @type {ServerState} */ (page.server);
$("cancel-training").onclick = () => link.send({ type: "stop" });
for (const button of all("[data-close]")) button.onclick = () => button.closest("dialog")?.close();
$("wake").onclick = () => link.send({ type: "resume", wake: true });
$("discard").onclick = () => link.send({ type: "stop", discard: true });
$("saved-models").onchange = () => $("saved-models").value && link.send({ type: "use_model", name: $("saved-models").value, person: server().person ?? "" });
$("open-settings").onclick = () => editSettings(server(), page.hello.keyboards, page.everyone, link);
$("test-alarm").onclick = testAlarm;
$("test-voice").onclick = () => testVoice(server().wording.words.voice, server().language);
$("copy-text").onclick = () =>
  navigator.clipboard.writeText(server().text).then(() => tell("Copied."), () => mention("The browser would not copy the text."));
$("save-text").onclick = () => download(URL.createObjectURL(new Blob([server().text], { type: "text/plain" })), "text.txt");
