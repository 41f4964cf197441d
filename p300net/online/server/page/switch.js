// The person's switch, which reaches the browser as a key or a mouse button: choosing it, and hearing it.

import { $, field } from "./dom.js";

/** A carer moves the pointer before a click, and a switch does not. */
const AIMED_MILLISECONDS = 10_000;
const chosen = /** @type {HTMLInputElement} */ (field("settings-form", "switch"));
let choosing = false;
let movedAt = -Infinity;
/** The key or button that is down as the switch. All that comes of it, down to its click, is kept from the page. */
let held = "";

/** @param {KeyboardEvent | MouseEvent} event */
const nameOf = (event) => ("code" in event ? event.code : `Mouse${event.button}`);

/** @param {Event} event */
function swallow(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** The left button is the carer's too: off the speller's screen, and on a button that they have just moved to. @param {Event} event */
function isCarers(event) {
  const aimed = performance.now() < movedAt + AIMED_MILLISECONDS && /** @type {Element} */ (event.target).closest("button");
  return document.body.dataset.screen !== "speller" || Boolean(aimed);
}

/** @param {boolean} on */
function choose(on) {
  choosing = on;
  $("choose-switch").textContent = on ? "Press it" : "Choose";
}

/** @param {() => string | null} current @param {() => void} pressed */
export function listenForSwitch(current, pressed) {
  /** @param {KeyboardEvent | MouseEvent} event */
  function down(event) {
    const name = nameOf(event);
    if ("repeat" in event && event.repeat) return name === held ? swallow(event) : undefined;
    held = "";
    if (choosing) {
      if (name !== "Escape") chosen.value = name;
      choose(false);
    } else if (name === current() && !document.querySelector("dialog[open]") && !(name === "Mouse0" && isCarers(event))) pressed();
    else return;
    held = name;
    swallow(event);
  }

  addEventListener("keydown", down, true);
  addEventListener("mousedown", down, true);
  for (const type of /** @type {const} */ (["keyup", "mouseup", "click", "auxclick", "contextmenu"])) {
    // A click that the keyboard has made counts no presses.
    addEventListener(type, (event) => nameOf(event) === held && (type !== "click" || event.detail) && swallow(event), true);
  }
  addEventListener("pointermove", () => (movedAt = performance.now()), true);
  addEventListener("touchstart", () => (movedAt = performance.now()), true);
}

$("choose-switch").onclick = () => choose(true);
$("no-switch").onclick = () => (chosen.value = "");
$("settings").addEventListener("close", () => choose(false));
