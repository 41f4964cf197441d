// The electrodes on a drawing of the head. Each state has a shape and a sign of its own, as well as a colour.

import { $, fill, say } from "./dom.js";

/** @import { Channel, Place, SignalCheck } from "./protocol.js" */

/** In the drawing's units, in which the head's radius is 100. */
const RADIUS = 12;
const SHAPES = { good: "M-12 0a12 12 0 0 0 24 0a12 12 0 0 0-24 0", noisy: "M0-16L16 0L0 16L-16 0z", dead: "M-12-12h24v24h-24z" };
const SIGNS = { good: "M-2.4 0l1.7 1.9l3-3.7", noisy: "M0-2.8v3M0 2.7v.1", dead: "M-2-2l4 4M2-2l-4 4" };

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => SVGElement} */
function draw(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** Where to feel for it, such as "back left". @param {Place} place */
export function inWords([right, back]) {
  const side = right < -0.05 ? "left" : right > 0.05 ? "right" : "";
  return [back < -0.25 ? "front" : back > 0.25 ? "back" : Math.abs(right) < 0.5 && "top", side].filter(Boolean).join(" ");
}

/** @param {Channel} channel @param {Place} place @param {number} scale */
function electrode({ name, state }, [x, y], scale) {
  const label = name.replace(/^(eeg|raw)[ _.:-]+|[ _-]+(ref|le|avg)$|\.+$/gi, "");
  const badge = draw("g", { transform: "translate(10 -10)" }, draw("circle", { class: "badge", r: 4.8 }), draw("path", { class: "sign", d: SIGNS[state] }));
  const text = draw("text", label.length > 3 ? { textLength: 21, lengthAdjust: "spacingAndGlyphs" } : {}, label);
  return draw("g", { class: scale < 0.75 ? `${state} small` : state, transform: `translate(${100 * x} ${100 * y}) scale(${scale})` }, draw("path", { d: SHAPES[state] }), text, badge);
}

/** On a crowded cap the good ones are drawn smaller, and the others over them. @param {Channel[]} channels @param {SignalCheck["places"]} places */
export function renderHead(channels, places) {
  const placed = channels.flatMap((channel) => (places[channel.name] ? [{ channel, at: /** @type {Place} */ (places[channel.name]) }] : []));
  fill($("electrodes"), placed.map(({ channel: { name, state }, at }) => [name, state, at]), () => {
    const gaps = placed.flatMap(({ at: [x, y] }) => placed.map(({ at }) => Math.hypot(at[0] - x, at[1] - y) || Infinity));
    const scale = Math.max(0.3, Math.min(1, (50 * Math.min(...gaps)) / RADIUS));
    const isGood = (/** @type {typeof placed[number]} */ { channel }) => Number(channel.state === "good");
    return placed.sort((a, b) => isGood(b) - isGood(a)).map((each) => electrode(each.channel, each.at, isGood(each) ? scale : 1));
  });
  const unplaced = channels.filter(({ name }) => places[name] === null).map(({ name }) => name);
  say("unplaced", unplaced.length ? `No known place: ${unplaced.join(", ")}.` : "");
}
