// The grid of keys.

import { fitCaptions } from "./captions.js";
import { make } from "./dom.js";
import { showFace } from "./face.js";

/** @import { ServerState, Standby, Words } from "./protocol.js" */

/** A guest's keyboard shows its labels as they are, but for these. */
const COMMANDS = ["_", "HalfSpace", "Backspace", "Shift", "Enter", "Speak", "Pause"];
/** The keys of a computer that type nothing. */
const NAMED = /^(F\d+|Esc|Alt|Ctrl|Cmd|Tab|Up|Down|Left|Right|Home|End|PageUp|PageDown|Delete)$/;

/** In standby a mark to attend says what it does, and the others are plain. @type {(standby: Standby, words: Words) => Words} */
function markCaptions({ marks, targets, confirming }, words) {
  const says = Object.entries(targets).map(([wish, mark]) => [mark, words[confirming ? "Yes" : wish === "help" ? "Help" : "Wake"]]);
  return Object.fromEntries([...marks.map((mark) => [mark, "•"]), ...says]);
}

/**
 * What a key shows: a word on offer, a caption, or the letters that it types.
 * @type {(label: string, server: ServerState) => [kind: "word" | "caption" | "letter", text: string]}
 */
function writingOn(label, { standby, board, completions, wording: { words } }) {
  const slot = /^Word([1-9])$/.exec(label);
  if (slot) return ["word", completions[Number(slot[1]) - 1] ?? ""];
  // The words in small letters are messages, not keys.
  const worded = board ? /^[A-Z_]/.test(label) : COMMANDS.includes(label);
  const sources = [standby ? markCaptions(standby, words) : (board?.captions ?? {}), worded ? words : {}];
  const caption = sources.find((source) => Object.hasOwn(source, label))?.[label];
  if (caption !== undefined || NAMED.test(label)) return ["caption", caption ?? label];
  return ["letter", label.replace(/^\p{M}/u, "◌$&")];
}

export class KeyboardView {
  /** @type {Map<string, HTMLElement & { shown?: string }>} */
  #keys = new Map();
  #layout = "";

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
    new ResizeObserver(() => this.#fit()).observe(element);
  }

  /** @param {ServerState} server */
  show(server) {
    const { keyboard, standby, board, settings, wording } = server;
    const rows = standby ? [standby.marks] : keyboard;
    const pictures = new Map(Object.entries(board?.pictures ?? {}));
    this.element.className = settings.stimulus;
    showFace(server);
    if (JSON.stringify(rows) !== this.#layout) this.#build(rows);
    let changed = false;
    for (const [label, key] of this.#keys) {
      const [kind, text] = writingOn(label, server);
      const shown = JSON.stringify([kind, text, pictures.get(label)]);
      if (key.shown === shown) continue;
      const picture = pictures.has(label) ? [make("img", { src: `/v1/person/pictures/${pictures.get(label)}`, alt: "" })] : [];
      // A sign has no direction of its own: a bracket faces as it will in the text.
      key.replaceChildren(...picture, make("span", /[\p{L}\p{M}]/u.test(text) ? { dir: "auto" } : {}, text));
      [key.shown, key.dataset.kind, changed] = [shown, kind, true];
      key.classList.toggle("word", kind === "word");
      key.classList.toggle("pictured", picture.length > 0);
      key.classList.toggle("coloured", picture.length > 0 || /\p{Emoji_Presentation}|\uFE0F/u.test(text));
      key.classList.toggle("help", Boolean(board) && (standby ? text === wording.words.Help : label === "Help"));
    }
    // By the next frame, the screen around the keys has been drawn too.
    if (changed) requestAnimationFrame(() => this.#fit());
  }

  #fit() {
    fitCaptions([...this.#keys.values()]);
  }

  /** @param {string[][]} rows */
  #build(rows) {
    this.#layout = JSON.stringify(rows);
    const cells = rows.flat().map((label) => /** @type {const} */ ([label, make("div", { className: label ? "key" : "" })]));
    this.#keys = new Map(cells.filter(([label]) => label));
    this.element.style.setProperty("--columns", `${rows[0].length}`);
    this.element.replaceChildren(...cells.map(([, cell]) => cell));
  }

  /** Give a class to these keys, and take it from the rest. @param {string} name @param {(string | null)[]} labels */
  mark(name, labels) {
    for (const [label, key] of this.#keys) key.classList.toggle(name, labels.includes(label));
  }
}
