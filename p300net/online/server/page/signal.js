// The signal check: what to do about the cap, the electrodes on a head, and a tile for each with its live trace.

import { $, fill, make, say } from "./dom.js";
import { inWords, renderHead } from "./head.js";

/** @import { Channel, Signal, SignalCheck } from "./protocol.js" */

const WORDS = { good: "good", noisy: "noisy", dead: "no signal" };
const TRACE_MICROVOLTS = 100;
/** A longer list of electrodes is of no help, and the head shows them. */
const NAMED = 4;
/** @type {SignalCheck["places"]} */
let places = {};

/** With no server, the last green tiles would say that all is well. */
export const UNHEARD = { channels: [], plain: "The signal cannot be checked until the speller program answers." };

/** @param {Channel[]} channels */
function listed(channels) {
  const named = channels.map(({ name }) => (places[name] ? `${name} (${inWords(places[name])})` : name));
  return named.length > NAMED ? `${named.length} electrodes` : new Intl.ListFormat("en-GB").format(named);
}

/** @param {Pick<Signal, "channels" | "plain"> & Partial<Signal>} signal */
export function renderSignal({ channels, plain, problem, source, assumption, dropped_frames: dropped }) {
  const [poor, humming] = [channels.filter(({ state }) => state !== "good"), channels.filter(({ mains }) => mains)];
  const lines = [
    poor.length ? `Adjust ${listed(poor)}: press down, or add gel or water. Ask the person to relax their face.` : "Every electrode is good.",
    humming.length && `There is mains hum on ${listed(humming)}: check the ground electrode, and move chargers away.`,
    assumption && "Which channels are EEG had to be guessed: see the details.",
  ];
  say("signal-summary", plain ?? lines.filter(Boolean).join(" "), Boolean(plain));
  const details = [
    problem ?? (source && `EEG is coming from ${source}.`),
    assumption,
    channels.length && `Each trace spans 4 s and ±${TRACE_MICROVOLTS} µV.`,
    dropped && `Dropped frames: ${dropped}.`,
  ];
  say("signal-details", details.filter(Boolean).join(" "));
  $("signal-more").hidden = !details.some(Boolean);
  renderHead(channels, places);
  fill($("channels"), channels.length, () => channels.map(() => make("li", {}, make("span"), make("canvas", { width: 400, height: 100 }))));
  channels.forEach(({ name, state, mains, microvolts }, index) => {
    const tile = Object.assign($("channels").children[index], { className: state, title: `${microvolts} µV` });
    tile.children[0].textContent = `${name}: ${mains && state === "noisy" ? "mains hum" : WORDS[state]}`;
  });
}

/** Each trace is its lowest and its highest values, moment by moment. @param {SignalCheck} check */
export function showSignalCheck({ traces, places: latest }) {
  places = latest;
  $("channels").querySelectorAll("canvas").forEach((canvas, index) => {
    const [lows, highs] = traces[index] ?? [[], []];
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    /** @param {number} value @param {number} at */
    const point = (value, at) => [(at * canvas.width) / lows.length, (canvas.height / 2) * (1 - value / TRACE_MICROVOLTS)];
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
    pen.lineWidth = 3;
    pen.beginPath();
    for (const [x, y] of [...highs.map(point), ...lows.map(point).reverse()]) pen.lineTo(x, y);
    pen.fill();
    pen.stroke();
  });
}
