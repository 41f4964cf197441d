// Keeps a person typing with nobody there: it starts again after a restart, and calls if it cannot.

const RETRY_MILLISECONDS = 3000;

export class Keeper {
  wanted = false; // whether the person is meant to be typing on this page
  #triedAt = -Infinity;
  #begun = false;
  #lostAt = null;
  #answered = false;

  constructor(start) {
    this.start = start;
  }

  want(wanted) {
    this.wanted = wanted;
    this.#begun &&= wanted;
  }

  /** `state` is the latest that was heard, and `connected` whether it still holds. */
  follow(state, signal, connected) {
    if (connected && state.mode) this.want(Boolean(state.person) && state.mode === "free" && this.#stillOurs(state));
    const typing = connected && state.mode === "free";
    this.#begun ||= this.wanted && typing;
    this.#lostAt = this.#begun && !typing ? (this.#lostAt ?? performance.now()) : null;
    this.#answered &&= this.#lostAt !== null;
    const ready = connected && !state.mode && signal && !signal.problem;
    if (this.wanted && ready && performance.now() > this.#triedAt + RETRY_MILLISECONDS) {
      this.#triedAt = performance.now();
      this.start();
    }
  }

  #stillOurs({ paused, presenter }) {
    return paused ? this.wanted && paused.reason !== "user" : presenter;
  }

  /** The server's call, or else this page's own. */
  alarm(state, connected) {
    if (state?.alarm && (connected || !this.#answered)) return state.alarm;
    const seconds = this.#lostAt === null || this.#answered ? 0 : (performance.now() - this.#lostAt) / 1000;
    if (seconds <= (state?.settings.call_seconds ?? Infinity)) return null;
    return { reason: "fault", message: state.wording.words.cannot.replace("{}", () => state.person) };
  }

  answer() {
    this.#answered = true;
  }
}
