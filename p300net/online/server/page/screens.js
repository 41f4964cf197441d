// Fills the page from its state.

import { checkAlarm } from "./alarm.js";
import { advise, mention } from "./alerts.js";
import { $, dated, fill, make, say } from "./dom.js";
import { holds } from "./outbox.js";
import { renderPeople } from "./people.js";
import { UNHEARD, renderSignal } from "./signal.js";
import { screenOf } from "./state.js";
import { checkVoice } from "./voice.js";

/** @import { Alarm, Revision, ServerState, Signal } from "./protocol.js" */

const SHOWN = 300;

/** @param {import("./state.js").PageState} page @param {Alarm | null} alarm */
export function render(page, alarm) {
  const { server, signal } = page;
  const screen = screenOf(page);
  const spelling = screen === "speller" ? server : null;
  if (screen !== "notice" && $(screen).hidden && document.body.dataset.screen !== "notice") mention("");
  document.body.dataset.screen = screen;
  for (const id of ["notice", "home", "training", "speller"]) $(id).hidden = id !== screen;
  // Typing may begin by itself, and a dialog would cover the keys and deafen the switch.
  if (spelling) for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  $("simulated").hidden = !signal?.simulated;
  const stranded = page.link !== "open" && page.typing === "on";
  // Finish is offered at once, since a hung server would never confirm the pause.
  const pausing = Boolean(spelling && !spelling.paused && holds(page.outbox, "pause"));
  $("paused").hidden = !(spelling?.paused || (spelling && stranded) || pausing);
  $("elsewhere").hidden = !spelling || Boolean(spelling.paused) || spelling.presenter || spelling.mode === "markers";
  $("patch").hidden = !spelling?.settings.photodiode;
  advise("signal", screen === "notice" ? "" : signal?.advice.join("\n"));
  advise("trial", spelling && !spelling.paused ? spelling.notice : "");
  if (screen === "notice") renderPeople(page);
  if (screen === "home" && server) renderHome(server, signal, page.typing !== "off", page.finished);
  if (screen === "training") $("training-progress").value = server?.training ?? 0;
  if (spelling) renderSpeller(spelling, signal);
  if (pausing) say("paused-message", "Paused.");
  if (stranded) {
    say("paused-message", "The keys have stopped. Nothing has been lost.");
    say("paused-detail", "");
  }
  const still = Boolean(spelling && (spelling.paused || pausing || page.link !== "open"));
  $("speller").classList.toggle("still", still);
  $("keyboard").ariaDisabled = `${still}`;
  $("why").hidden = !(still && signal?.cause);
  if ($("why").hidden) $("why-more").open = false;
  else if (server && signal) renderWhy(server, signal);
  $("messages").classList.toggle("grown", still && Boolean(alarm || stranded || signal?.cause));
  document.body.classList.toggle("night", Boolean(spelling?.standby && spelling.paused?.reason !== "user" && !alarm));
  $("alarm").hidden = !alarm;
  say("alarm-message", alarm?.message ?? "");
  $("alarm").style.setProperty("--letters", `${alarm?.message.length ?? 1}`);
  say("answer", server?.wording.words.answer ?? "");
  $("alarm").lang = $("why-plain").lang = server?.wording.code ?? "en";
}

/** What is wrong with the signal: plainly and in the language of the call, with the rest behind it. @param {ServerState} server @param {Signal} signal */
function renderWhy({ wording }, { cause, plain, problem }) {
  const said = wording.words[`${cause}`];
  say("why-plain", said);
  say("why-details", [said !== plain && plain, problem].filter(Boolean).join("\n"));
}

/** `waiting` says that typing will start by itself. @param {ServerState} server @param {Signal | null} signal @param {boolean} waiting @param {boolean} finished */
function renderHome({ model, saved_models: saved, simulated_models: simulated, text, notice, person, language, settings }, signal, waiting, finished) {
  $("finished").hidden = !finished;
  $("cap").hidden = $("sound").hidden = $("type-step").hidden = finished;
  $("no-keys").hidden = !(waiting && (!signal || signal.problem));
  const calls = settings.call_seconds ? `After ${settings.call_seconds} seconds with no keys the alarm sounds, unless you click Finish.` : "Calling you is turned off in the settings, so stay with them.";
  say("no-keys-detail", `They cannot type or call for help until there is a signal. ${calls}`);
  renderSignal(signal ?? UNHEARD);
  checkVoice(language, person);
  if (person) checkAlarm(person);
  $("stop-waiting").hidden = !waiting;
  const offDuty = person ? "Until typing starts, they cannot call for help by EEG." : "With nobody chosen, there is no call for help, and the next start begins afresh.";
  say("off-duty", waiting ? "" : offDuty);
  $("alarm-summary").hidden = !person;
  say("who", person ?? "Nobody is chosen");
  for (const id of ["open-days", "open-person", "test-alarm"]) $(id).hidden = !person;
  const howTo = "This is optional, and takes about eight minutes. The person copies the keys that are shown in yellow.";
  const blank = " No calibration is needed: the first keys take longer, while it learns.";
  const rest = person ? " Until it has, Pause lasts a minute or while they seem asleep, and after ten minutes of such rest you are called." : "";
  const help = `The person looks at the key that they want, and silently counts its flashes.${model || (person && text) ? "" : blank + rest}`;
  say("typing-help", waiting ? "Typing starts by itself, as soon as there is a signal." : help);
  const failed = Boolean(model && (model.problem || model.quality === "chance" || (model.simulated && !signal?.simulated)));
  const summary = model ? (model.problem ?? `${model.simulated ? "On simulated EEG: " : ""}${model.summary}`) : howTo;
  const news = model && summary !== $("model-summary").textContent;
  say("model-summary", summary, failed);
  const live = Boolean(signal && !signal.problem);
  if (failed) $("experiments").open = true;
  $("calibrate").disabled = !live;
  $("calibrate").textContent = model ? "Calibrate again" : "Calibrate";
  $("calibrate").classList.toggle("primary", failed);
  $("free").classList.toggle("primary", !failed);
  $("free").disabled = $("copy").disabled = !live || Boolean(model?.problem);

  const menu = $("saved-models");
  menu.hidden = !saved.length;
  const option = (/** @type {string} */ name) => new Option(dated(name) + (simulated.includes(name) ? " (simulated EEG)" : ""), name);
  const none = model ? [new Option("No calibration", "blank")] : [];
  fill(menu, [saved, !model], () => [new Option("Use a saved calibration", ""), ...saved.map(option), ...none]);
  say("home-text", text.trimEnd());
  $("home-text-row").hidden = !text || waiting;
  say("home-notice", notice ?? "");
  if (news && $("experiments").open) $("experiments").scrollIntoView({ block: "nearest" });
}

/** @param {ServerState} server @param {Signal | null} signal */
function renderSpeller(server, signal) {
  const { mode, script, text, cursor, paused, shifted, resting, standby, learning, revisions, board, wording } = server;
  /** @param {string} name @param {number} [value] */
  const word = (name, value) => wording.words[name].replace("{}", `${value?.toLocaleString(wording.code, { useGrouping: false })}`);
  const { reading_seconds: pace, stop, standby_seconds: idle } = server.settings;
  const values = [word("pace", pace), stop && word("sureness", +(100 * stop).toFixed(2)), idle ? word("standby", idle) : word("never")];
  const asked = board?.name === "settings" ? values.filter(Boolean).join(" · ") : board?.prompt;
  const asleep = standby && word(standby.confirming ? "watch_yes" : standby.timed ? "timed_rest" : "watch_wake");
  say("prompt", asleep || (resting ? "Resting. Select Pause to go on." : (script?.prompt ?? asked ?? "")));
  Object.assign($("speller"), { dir: wording.direction, lang: wording.code });
  $("speller").dataset.board = standby ? "" : (board?.name ?? "");
  $("speller").classList.toggle("boards", Boolean(board));
  $("speller").classList.toggle("standby", Boolean(standby));
  $("wake").hidden = !standby;
  $("reading").hidden = $("speller").dataset.board !== "reading";
  say("reading", board?.reading ?? "");
  showText(mode === "calibrate" ? wording.words.count_flashes : text, cursor, revisions);
  const status = [
    script && `Key ${script.done + 1} of ${script.total}`,
    mode === "copy" && `${script?.right} right`,
    mode === "markers" && "Another program is flashing",
    learning && !learning.known && `${word("learning", learning.keys).replace(/^(Learning: sure of 1 key)s/, "$1")}\n${word("stay")}`,
    ...revisions.slice(-1).map(([, was, is]) => (wording.code === "en" ? `Changed “${was}” to “${is}”` : "")),
    [...server.held, shifted && word("Shift")].filter(Boolean).join(" + "),
    server.keystrokes === "direct" && word("Direct"),
  ];
  say("status", status.filter(Boolean).join("\n"));
  $("finish").textContent = mode === "calibrate" && script?.done ? "Finish and train" : "Finish";
  $("discard").hidden = mode !== "calibrate" || !script?.done;
  say("paused-message", paused?.message ?? "");
  const timed = paused?.reason === "user" && server.watch;
  const then = timed && (timed.held ? "It goes on by itself within 5 minutes." : "It goes on by itself in a few seconds, unless you stay.");
  say("paused-detail", then || "");
  $("stay").hidden = !timed;
  say("stay", timed && timed.held ? "Stay 5 more minutes" : "Stay paused");
  $("resume").disabled = !signal || Boolean(signal.problem);
}

/**
 * Letters that have just been put right stand out, and a space before the caret is marked. The server counts characters, where a string counts halves of some.
 * @param {string} text @param {number | null} cursor @param {Revision[]} revisions
 */
function showText(text, cursor, revisions) {
  const changed = new Set(revisions.map(([place]) => place));
  fill($("text"), [text, cursor, revisions], () => {
    const letters = [...text];
    const end = cursor ?? letters.length;
    const first = Math.max(0, letters.lastIndexOf("\n", Math.max(0, end - SHOWN)));
    say("text-after", letters.slice(end, end + 30).join("").split("\n")[0]);
    const spaced = letters[end - 1] === " ";
    const pieces = letters.slice(first, end - Number(spaced)).map((letter, at) => (changed.has(first + at) ? make("mark", {}, letter) : letter));
    const last = spaced ? make("span", { className: "space" }, " ") : letters[end - 1] === "\n" ? make("wbr") : "";
    return [...(changed.size ? pieces : [pieces.join("")]), last];
  });
}
