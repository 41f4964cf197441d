// Small helpers for the document. Text only ever goes in as text.

/**
 * The elements of index.html of which more is used than any element has.
 * @typedef {Record<"stream" | "settings" | "newcomer" | "days" | "person" | "deleting", HTMLDialogElement>
 *   & Record<`${"stream" | "settings" | "newcomer" | "deleting"}-form`, HTMLFormElement>
 *   & Record<"calibrate" | "copy" | "free" | "resume" | "accept" | "add-newcomer" | "save-settings", HTMLButtonElement>
 *   & Record<"import-person" | "add-boards" | "choose-photograph" | "new-name" | "export-eeg", HTMLInputElement>
 *   & Record<"saved-models" | "old-models", HTMLSelectElement>
 *   & Record<"experiments" | "more-settings" | "why-more", HTMLDetailsElement>
 *   & { phrases: HTMLTextAreaElement, photograph: HTMLImageElement, "training-progress": HTMLProgressElement }
 * } Elements
 */

/** @type {<Id extends string>(id: Id) => Id extends keyof Elements ? Elements[Id] : HTMLElement} */
export const $ = (id) => /** @type {any} */ (document.getElementById(id));

/** @type {(selector: string) => NodeListOf<HTMLElement>} */
export const all = (selector) => document.querySelectorAll(selector);

/** @param {keyof Elements & `${string}-form`} form @param {string} name */
export const field = (form, name) => /** @type {HTMLInputElement | HTMLSelectElement} */ ($(form).elements.namedItem(name));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} id @param {string} text */
export function say(id, text, problem = false) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).classList.toggle("problem", problem);
}

/**
 * Rebuild an element's children only when what they show has changed, so that no click or focus is lost.
 * @param {Element & { shown?: string }} element @param {unknown} shown @param {() => (Node | string)[]} build
 */
export function fill(element, shown, build) {
  const key = JSON.stringify(shown);
  if (element.shown === key) return;
  element.shown = key;
  element.replaceChildren(...build());
}

/** Open a dialog that is about one person, or with "", a guest. @param {HTMLDialogElement} dialog @param {string} person */
export function showFor(dialog, person) {
  dialog.dataset.person = person;
  dialog.showModal();
}

/** Close every dialog that is about someone else. @param {string | null} person */
export function closeOthersDialogs(person) {
  for (const dialog of document.querySelectorAll("dialog")) {
    if ("person" in dialog.dataset && dialog.dataset.person !== (person ?? "")) dialog.close();
  }
}

/** What the browser remembers under a name. It may refuse to remember anything. @param {string} name */
export function memory(name, store = () => localStorage) {
  return {
    /** @returns {Record<string, any>} */
    read() {
      try {
        return JSON.parse(store().getItem(name) ?? "null") ?? {};
      } catch {
        return {};
      }
    },
    /** @param {object} value */
    write(value) {
      try {
        store().setItem(name, JSON.stringify(value));
      } catch {}
    },
  };
}

/** A saved calibration's name, for people. @param {string} name */
export const dated = (name) => name.replace(/^sitting-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*\/0*(\d+)-model$/, "$1-$2-$3 $4:$5, no. $6");
