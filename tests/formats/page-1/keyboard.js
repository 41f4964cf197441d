// The grid of keys.

export class KeyboardView {
  #keys = new Map();
  #layout = "";

  constructor(element) {
    this.element = element;
  }

  show(rows, stimulus, completions) {
    this.element.className = stimulus;
    if (JSON.stringify(rows) !== this.#layout) this.#build(rows);
    for (const [label, key] of this.#keys) {
      const slot = /^Word([1-9])$/.exec(label);
      const caption = slot ? (completions[slot[1] - 1] ?? "") : label === "_" ? "Space" : label;
      key.classList.toggle("word", Boolean(slot));
      key.textContent = caption;
      key.classList.toggle("long", Boolean(slot) || caption.length > 1);
      key.style.setProperty("--length", caption.length);
    }
  }

  #build(rows) {
    this.#layout = JSON.stringify(rows);
    this.#keys = new Map(rows.flat().map((label) => [label, document.createElement("div")]));
    for (const key of this.#keys.values()) key.className = "key";
    this.element.style.setProperty("--rows", rows.length);
    this.element.style.setProperty("--columns", rows[0].length);
    this.element.replaceChildren(...this.#keys.values());
  }

  /** Give a class to these keys, and take it from the rest. */
  mark(name, labels) {
    for (const [label, key] of this.#keys) key.classList.toggle(name, labels.includes(label));
  }
}
