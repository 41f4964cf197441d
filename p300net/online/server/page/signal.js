// The signal check: a tile for each channel, with its live trace.

import { $, fill, make, say } from "./dom.js";

/** @import { Channel, Signal, SignalCheck } from "./protocol.js" */

const WORDS = { good: "good", noisy: "noisy", dead: "no signal" };
const TRACE_MICROVOLTS = 100;

/** With no server, the last green tiles would say that all is well. */
export const UNHEARD = { channels: [], problem: "The signal cannot be checked until the speller program answers." };

/** @param {Pick<Signal, "channels" | "problem"> & Partial<Signal>} signal */
export function renderSignal({ channels, problem, source, assumption }) {
  /** @param {(channel: Channel) => boolean} test */
  const named = (test) => channels.filter(test).map(({ name }) => name).join(", ");
  const poor = named(({ state }) => state !== "good");
  const humming = named(({ mains }) => mains);
  const lines = [
    `EEG is coming from ${source}.`,
    assumption,
    poor ? `Adjust ${poor}, and ask the person to relax their face.` : "Every channel is good.",
    humming && `Mains hum on ${humming}: add gel or water, check the ground electrode, and move chargers away.`,
  ];
  say("signal-summary", problem ?? lines.filter(Boolean).join(" "), Boolean(problem));
  fill($("channels"), channels.length, () => channels.map(() => make("li", {}, make("span"), make("canvas", { width: 400, height: 100 }))));
  channels.forEach(({ name, state, mains, microvolts }, index) => {
    const tile = Object.assign($("channels").children[index], { className: state, title: `${microvolts} µV` });
    tile.children[0].textContent = `${name}: ${mains && state === "noisy" ? "mains hum" : WORDS[state]}`;
  });
  $("trace-scale").hidden = !channels.length;
}

/** Each trace is its lowest and its highest values, moment by moment. @param {SignalCheck["traces"]} traces */
export function drawTraces(traces) {
  $("channels").querySelectorAll("canvas").forEach((canvas, index) => {
    const [lows, highs] = traces[index] ?? [[], []];
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    /** @param {number} value @param {number} at */
    const point = (value, at) => [(at * canvas.width) / lows.length, (canvas.height / 2) * (1 - value / TRACE_MICROVOLTS)];
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
    pen.beginPath();
    for (const [x, y] of [...highs.map(point), ...lows.map(point).reverse()]) pen.lineTo(x, y);
    pen.fill();
    pen.stroke();
  });
}
