// Fills the page from the server's state.

import { advise, mention } from "./alerts.js";
import { $, fill, make, say } from "./dom.js";
import { renderSignal } from "./signal.js";

export function render(accepted, state, signal) {
  let screen = "home";
  if (!accepted || !state) screen = "notice";
  else if (state.training !== null) screen = "training";
  else if (state.mode) screen = "speller";
  if (screen !== "notice" && $(screen).hidden && document.body.dataset.screen !== "notice") mention("");
  document.body.dataset.screen = screen;
  for (const id of ["notice", "home", "training", "speller"]) $(id).hidden = id !== screen;
  $("simulated").hidden = !signal?.simulated;
  $("paused").hidden = screen !== "speller" || !state.paused;
  $("elsewhere").hidden = screen !== "speller" || Boolean(state.paused) || state.presenter || state.mode === "markers";
  $("patch").hidden = screen !== "speller" || !state.settings.photodiode;
  advise("signal", screen === "notice" ? "" : signal?.advice.join("\n"));
  advise("trial", screen === "speller" && !state.paused ? state.notice : "");
  if (screen === "home") renderHome(state, signal);
  if (screen === "training") $("training-progress").value = state.training;
  if (screen === "speller") renderSpeller(state, signal);
}

function renderHome({ model, saved_models: saved, simulated_models: simulated, text, notice }, signal) {
  if (signal) renderSignal(signal);
  const howTo = "This is optional, and takes about eight minutes. The person copies the keys that are shown in yellow.";
  const blank = " No calibration is needed: the first keys take longer, while it learns.";
  say("typing-help", `The person looks at the key that they want, and silently counts its flashes.${model ? "" : blank}`);
  const failed = Boolean(model && (model.problem || model.quality === "chance" || (model.simulated && !signal?.simulated)));
  say("model-summary", model ? (model.problem ?? `${model.simulated ? "On simulated EEG: " : ""}${model.summary}`) : howTo, failed);
  const live = Boolean(signal && !signal.problem);
  $("calibrate").disabled = !live;
  $("calibrate").textContent = model ? "Calibrate again" : "Calibrate";
  $("calibrate").classList.toggle("primary", failed);
  $("free").classList.toggle("primary", !failed);
  $("free").disabled = $("copy").disabled = !live || Boolean(model?.problem);

  const menu = $("saved-models");
  menu.hidden = !saved.length;
  const when = (name) => name.replace(/^sitting-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*\/0*(\d+)-model$/, "$1-$2-$3 $4:$5, no. $6");
  const option = (name) => new Option(when(name) + (simulated.includes(name) ? " (simulated EEG)" : ""), name);
  fill(menu, saved, () => [new Option("Use a saved calibration", ""), ...saved.map(option)]);
  say("home-text", text);
  $("home-text").hidden = !text;
  say("home-notice", notice ?? "");
}

function renderSpeller({ mode, script, text, paused, shifted, resting, standby, learning, revisions }, signal) {
  const asleep = standby && (standby.confirming ? "Now watch Yes." : "Watch Wake to type.");
  say("prompt", asleep || (resting ? "Resting. Select Pause to go on." : (script?.prompt ?? "")));
  $("speller").classList.toggle("standby", Boolean(standby));
  $("wake").hidden = !standby;
  showText(mode === "calibrate" ? "Count each flash of that key." : text, revisions);
  const status = [
    script && `Key ${script.done + 1} of ${script.total}`,
    mode === "copy" && `${script.right} right`,
    mode === "markers" && "Another program is flashing",
    learning && !learning.known && `Learning: sure of ${learning.keys} key${learning.keys === 1 ? "" : "s"}.\nStay on a key until it is typed.`,
    ...revisions.slice(-1).map(([, was, is]) => `Changed “${was}” to “${is}”`),
    shifted && "Shift is on",
    signal?.dropped_frames > 0 && `Dropped frames: ${signal.dropped_frames}`,
  ];
  say("status", status.filter(Boolean).join("\n"));
  $("speller").classList.toggle("still", Boolean(paused));
  $("finish").textContent = mode === "calibrate" && script.done ? "Finish and train" : "Finish";
  $("discard").hidden = mode !== "calibrate" || !script.done;
  say("paused-message", paused?.message ?? "");
  say("paused-detail", signal?.problem ?? "", true);
  $("resume").disabled = Boolean(signal?.problem);
}

/** Letters that have just been put right stand out. */
function showText(text, revisions) {
  const changed = new Set(revisions.map(([place]) => place));
  const pieces = () => (changed.size ? [...text].map((letter, at) => (changed.has(at) ? make("mark", {}, letter) : letter)) : [text]);
  fill($("text"), [text, revisions], pieces);
}
