// Fills the page from the server's state.

import { advise, mention } from "./alerts.js";
import { $, fill, say } from "./dom.js";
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
  const howTo = "The person looks at the key that is shown in yellow, and silently counts each time that it flashes.";
  const failed = Boolean(model && (model.problem || model.quality === "chance" || (model.simulated && !signal?.simulated)));
  say("model-summary", model ? (model.problem ?? `${model.simulated ? "On simulated EEG: " : ""}${model.summary}`) : howTo, failed);
  const live = Boolean(signal && !signal.problem);
  $("calibrate").disabled = !live;
  $("calibrate").textContent = model ? "Calibrate again" : "Calibrate";
  $("calibrate").classList.toggle("primary", !model || failed);
  $("free").classList.toggle("primary", !failed);
  $("free").disabled = $("copy").disabled = !live || !model || Boolean(model.problem);

  const menu = $("saved-models");
  menu.hidden = !saved.length;
  const when = (name) => name.replace(/^sitting-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*\/0*(\d+)-model$/, "$1-$2-$3 $4:$5, no. $6");
  const option = (name) => new Option(when(name) + (simulated.includes(name) ? " (simulated EEG)" : ""), name);
  fill(menu, saved, () => [new Option("Use a saved calibration", ""), ...saved.map(option)]);
  say("home-text", text);
  $("home-text").hidden = !text;
  say("home-notice", notice ?? "");
}

function renderSpeller({ mode, script, text, paused, shifted, resting }, signal) {
  say("prompt", resting ? "Resting. Select Pause to go on." : (script?.prompt ?? ""));
  say("text", mode === "calibrate" ? "Count each flash of that key." : text);
  const status = [
    script && `Key ${script.done + 1} of ${script.total}`,
    mode === "copy" && `${script.right} right`,
    mode === "markers" && "Another program is flashing",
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
