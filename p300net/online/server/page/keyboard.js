// The grid of keys.

import { make } from "./dom.js";

/** @import { ServerState, Standby, Words } from "./protocol.js" */

/** In standby a mark to attend says what it does, and the others are plain. @type {(standby: Standby, words: Words) => Words} */
function markCaptions({ marks, targets, confirming }, words) {
  const says = Object.entries(targets).map(([wish, mark]) => [mark, words[confirming ? "Yes" : wish === "help" ? "Help" : "Wake"]]);
  return Object.fromEntries([...marks.map((mark) => [mark, "•"]), ...says]);
}

export class KeyboardView {
  /** @type {Map<string, HTMLElement & { shown?: string }>} */
  #keys = new Map();
  #layout = "";

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
  }

  /** @param {ServerState} server */
  show({ keyboard, standby, board, settings, completions, wording: { words } }) {
    const rows = standby ? [standby.marks] : keyboard;
    const captions = new Map(Object.entries({ ...words, ...(standby ? markCaptions(standby, words) : board?.captions) }));
    const pictures = new Map(Object.entries(board?.pictures ?? {}));
    this.element.className = settings.stimulus;
    if (JSON.stringify(rows) !== this.#layout) this.#build(rows);
    for (const [label, key] of this.#keys) {
      const slot = /^Word([1-9])$/.exec(label);
      // A keyboard of the user's own shows its labels as they are, but for those of the typist's commands.
      const worded = board || standby || ["_", "HalfSpace", "Backspace", "Shift", "Enter", "Speak", "Pause"].includes(label);
      const caption = slot ? (completions[Number(slot[1]) - 1] ?? "") : ((worded && captions.get(label)) || (board?.captions[label] ?? label));
      const shown = JSON.stringify([caption, pictures.get(label)]);
      if (key.shown === shown) continue;
      const picture = pictures.has(label) ? [make("img", { src: `/v1/person/pictures/${pictures.get(label)}`, alt: "" })] : [];
      key.replaceChildren(...picture, make("span", { dir: "auto" }, caption));
      key.shown = shown;
      key.classList.toggle("word", Boolean(slot));
      key.classList.toggle("pictured", picture.length > 0);
      key.classList.toggle("help", Boolean(board) && (label === "Help" || caption === words.Help));
      key.classList.toggle("long", Boolean(slot) || caption.length > 1);
      key.style.setProperty("--length", `${Math.max(...caption.split(" ").map((word) => word.length))}`);
      key.style.setProperty("--root", Math.sqrt(caption.length).toFixed(1));
    }
  }

  /** @param {string[][]} rows */
  #build(rows) {
    this.#layout = JSON.stringify(rows);
    const cells = rows.flat().map((label) => /** @type {const} */ ([label, make("div", { className: label ? "key" : "" })]));
    this.#keys = new Map(cells.filter(([label]) => label));
    this.element.style.setProperty("--rows", `${rows.length}`);
    this.element.style.setProperty("--columns", `${rows[0].length}`);
    this.element.replaceChildren(...cells.map(([, cell]) => cell));
  }

  /** Give a class to these keys, and take it from the rest. @param {string} name @param {(string | null)[]} labels */
  mark(name, labels) {
    for (const [label, key] of this.#keys) key.classList.toggle(name, labels.includes(label));
  }
}
