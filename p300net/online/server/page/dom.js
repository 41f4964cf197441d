// Small helpers for the document. Text only ever goes in as text.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function say(id, text, problem = false) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).classList.toggle("problem", problem);
}

/** Rebuild an element's children only when what they show has changed, so that no click or focus is lost. */
export function fill(element, shown, build) {
  const key = JSON.stringify(shown);
  if (element.shown === key) return;
  element.shown = key;
  element.replaceChildren(...build());
}

/** What the browser remembers under a name. It may refuse to remember anything. */
export function memory(name) {
  return {
    read() {
      try {
        return JSON.parse(localStorage.getItem(name)) ?? {};
      } catch {
        return {};
      }
    },
    write(value) {
      try {
        localStorage.setItem(name, JSON.stringify(value));
      } catch {}
    },
  };
}

/** A saved calibration's name, for people. */
export const dated = (name) => name.replace(/^sitting-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d).*\/0*(\d+)-model$/, "$1-$2-$3 $4:$5, no. $6");
