// Fills the page from the server's state. Text only ever goes in as text.

export const $ = (id) => document.getElementById(id);

const CHANNEL_WORDS = { good: "good", noisy: "noisy", dead: "no signal" };

function say(id, text, problem = false) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).classList.toggle("problem", problem);
}

export function render(accepted, state, signal) {
  let screen = "home";
  if (!accepted || !state) screen = "notice";
  else if (state.training !== null) screen = "training";
  else if (state.mode) screen = "speller";
  for (const id of ["notice", "home", "training", "speller"]) $(id).hidden = id !== screen;
  $("simulated").hidden = !signal?.simulated;
  if (screen === "home") renderHome(state, signal);
  if (screen === "training") $("training-progress").value = state.training;
  if (screen === "speller") renderSpeller(state, signal);
}

function renderSignal(signal) {
  const poor = signal.channels.filter((channel) => channel.state !== "good").map((channel) => channel.name);
  const advice = poor.length ? `Adjust ${poor.join(", ")}, and ask the person to relax their face.` : "Every channel is good.";
  say("signal-summary", signal.problem ?? `EEG is coming from ${signal.source}. ${advice}`, Boolean(signal.problem));
  const tiles = signal.channels.map(({ name, state, microvolts }) => {
    const tile = document.createElement("li");
    return Object.assign(tile, { className: state, title: `${microvolts} µV`, textContent: `${name}\n${CHANNEL_WORDS[state]}` });
  });
  $("channels").replaceChildren(...tiles);
}

function renderHome({ model, saved_models: saved, text, notice }, signal) {
  if (signal) renderSignal(signal);
  const howTo = "The person looks at the key that is shown in yellow, and silently counts each time that it flashes.";
  const failed = Boolean(model && (model.problem || model.quality === "chance"));
  say("model-summary", model ? (model.problem ?? model.summary) : howTo, failed);
  const live = Boolean(signal && !signal.problem);
  $("calibrate").disabled = !live;
  $("calibrate").textContent = model ? "Calibrate again" : "Calibrate";
  $("calibrate").classList.toggle("primary", !model || failed);
  $("free").classList.toggle("primary", !failed);
  $("free").disabled = $("copy").disabled = !live || !model || Boolean(model.problem);

  const menu = $("saved-models");
  menu.hidden = !saved.length;
  if (menu.dataset.names !== saved.join()) {
    menu.dataset.names = saved.join();
    const when = (name) => name.replace(/^sitting-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*\/0*(\d+)-model$/, "$1-$2-$3 $4:$5, no. $6");
    menu.replaceChildren(new Option("Use a saved calibration", ""), ...saved.map((name) => new Option(when(name), name)));
  }
  say("home-text", text);
  $("home-text").hidden = !text;
  say("home-notice", notice ?? "");
}

function renderSpeller({ mode, script, text, paused, shifted, resting, settings }, signal) {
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
  $("patch").hidden = !settings.photodiode;
  $("paused").hidden = !paused;
  say("paused-message", paused?.message ?? "");
  say("paused-detail", signal?.problem ?? "", true);
  $("resume").disabled = Boolean(signal?.problem);
}
