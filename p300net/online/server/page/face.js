// What a flashing key turns into. It is loaded beforehand, so that a flash only ever changes a class.

import { addressOf } from "./requests.js";

const DRAWN = { sunglasses: "face.svg", calm: "calm.svg" };
const sheet = document.head.querySelector("link[rel=stylesheet]:last-of-type");
/** @type {CSSStyleRule | undefined} */
let rule;
let wanted = "", photograph = "";

/** The keyboard has the picture too, at no size, so that the browser keeps it at hand. @param {string} url */
function use(url) {
  const styles = /** @type {CSSStyleSheet} */ (/** @type {HTMLLinkElement} */ (sheet).sheet);
  rule ??= /** @type {CSSStyleRule} */ (styles.cssRules[styles.insertRule("#keyboard, .face .key.lit {}")]);
  rule.style.backgroundImage = `url("${url}")`;
}

/** An address for the person's photograph, or "" if the browser cannot show it. @param {string} person */
async function loadPhotograph(person) {
  try {
    const src = URL.createObjectURL(await (await fetch(addressOf("person/photograph", { person }))).blob());
    await Object.assign(new Image(), { src }).decode();
    return src;
  } catch {
    return "";
  }
}

/** A photograph can change only between tasks, so it is fetched as each begins. @param {import("./protocol.js").ServerState} server */
export async function showFace({ settings: { face }, person, mode }) {
  const own = JSON.stringify([face, person, mode]);
  if (own === wanted) return;
  wanted = own;
  use(face === "photograph" ? DRAWN.calm : DRAWN[face]);
  URL.revokeObjectURL(photograph);
  if (face !== "photograph" || !mode) return;
  const url = await loadPhotograph(person ?? "");
  if (url && own === wanted) use((photograph = url));
}
