// The settings' choice of a photograph. Like the others, it acts only on Save.

import { $, field } from "./dom.js";
import { addressOf, requestFor } from "./requests.js";

/** A new one, null to remove theirs, or undefined for no change. @type {File | null | undefined} */
let pending;

/** @param {string} src */
function show(src) {
  URL.revokeObjectURL($("photograph").src);
  $("photograph-choice").hidden = $("remove-photograph").hidden = !src;
  if (src) $("photograph").src = src;
}

/** @param {string} person @param {boolean} stored whether they have one */
export function resetPhotograph(person, stored) {
  pending = undefined;
  show(stored ? addressOf("person/photograph", { person, at: `${Date.now()}` }) : "");
}

/** It resolves to the server's complaint, if there is one. @param {string} person @returns {Promise<string | undefined>} */
export async function savePhotograph(person) {
  if (pending === undefined) return;
  const { error } = await requestFor(person, pending ? "PUT" : "DELETE", "/photograph", pending ?? undefined);
  if (!error) pending = undefined;
  return error;
}

/** Giving someone a photograph chooses it, whatever they had before. */
export const isPhotographNew = () => Boolean(pending);

$("choose-photograph").onchange = () => {
  const file = $("choose-photograph").files?.[0];
  if (!file) return;
  show(URL.createObjectURL((pending = file)));
  field("settings-form", "face").value = "photograph";
  $("choose-photograph").value = "";
};
$("remove-photograph").onclick = () => {
  pending = null;
  show("");
  if (field("settings-form", "face").value === "photograph") field("settings-form", "face").value = "calm";
};
