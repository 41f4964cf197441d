// The settings' choice of a photograph. Like the others, it acts only on Save.

import { $, field } from "./dom.js";
import { request } from "./requests.js";

/** A new one, null to remove theirs, or undefined for no change. @type {File | null | undefined} */
let pending;

/** @param {string} src */
function show(src) {
  URL.revokeObjectURL($("photograph").src);
  $("photograph-choice").hidden = $("remove-photograph").hidden = !src;
  if (src) $("photograph").src = src;
}

/** @param {boolean} stored whether the person has one */
export function resetPhotograph(stored) {
  pending = undefined;
  show(stored ? `/v1/person/photograph?${Date.now()}` : "");
}

/** It resolves to the server's complaint, if there is one. @returns {Promise<string | undefined>} */
export async function savePhotograph() {
  if (pending === undefined) return;
  const { error } = await (pending ? request("PUT", "person/photograph", pending) : request("DELETE", "person/photograph"));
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
