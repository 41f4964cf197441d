// Shows a trial's flashes, locked to display frames.

/** @import { Pace, Plan, Trial } from "./protocol.js" */

/**
 * @typedef {{ trial: number, flashes: string[][], between: number, shown: string[][], settings: Pace, plan?: Plan,
 *   begin: (() => void) | null, start: number, ready: number, next: number, age: number, lit?: boolean }} Run
 */

const FROZEN_MILLISECONDS = 3000;
/** As the server's: rounding to frames leaves at least this share of the time from flash to flash. Its limit on a key's rate counts on that. */
const DISPLAY_SLACK = 0.9;

export class Flasher {
  #intervals = /** @type {number[]} */ ([]);
  #previous = /** @type {number | null} */ (null);
  #run = /** @type {Run | null} */ (null);
  #drawn = /** @type {{ trial: number, lit: string[] } | null} */ (null);
  #dropped = 0;
  #calledAt = performance.now();

  /**
   * `draw` lights keys. `shown` and `ended` report.
   * @param {{ draw(lit: string[]): void, shown(trial: number, lit: string[], time: number, dropped: number): void, ended(trial: number): void }} _
   */
  constructor({ draw, shown, ended }) {
    this.draw = draw;
    this.shown = shown;
    this.ended = ended;
    requestAnimationFrame((time) => this.#frame(time));
  }

  /** `begin` is called shortly before the first flash. @param {Trial} trial @param {Pace} settings @param {() => void} begin */
  play({ trial, flashes, rest: between = 1 }, settings, begin) {
    this.stop();
    const rest = 1000 * settings.pause_seconds;
    const start = performance.now() + rest;
    this.#run = { trial, flashes, between, shown: [], settings, begin, start, ready: start - Math.min(700, rest / 3), next: 0, age: Infinity };
  }

  /** What the server would have the flash of that index be. It counts only if that flash is still to come. @param {Plan} message */
  plan(message) {
    if (this.#run?.trial === message.trial) this.#run.plan = message;
  }

  /** The plan, or else the trial's own list, less any key that has not had its rest. @param {Run} run */
  #choose(run) {
    if (run.plan?.index === run.next) return run.plan.lit;
    const recent = run.shown.slice(Math.max(0, run.next - run.between + 1)).flat();
    /** @type {(_: unknown, ahead: number) => string[]} */
    const rested = (_, ahead) => run.flashes[(run.next + ahead) % run.flashes.length].filter((key) => !recent.includes(key));
    return /** @type {string[]} */ (run.flashes.map(rested).find((lit) => lit.length));
  }

  /** Whether the browser has stopped giving it frames, as it may for a window that is covered. */
  get frozen() {
    return performance.now() > this.#calledAt + FROZEN_MILLISECONDS;
  }

  stop() {
    this.#run = null;
    this.draw([]);
  }

  /** @param {number} time */
  #frame(time) {
    requestAnimationFrame((next) => this.#frame(next));
    this.#calledAt = performance.now();
    const interval = time - (this.#previous ?? time - 1000 / 60);
    this.#previous = time;
    this.#intervals = [...this.#intervals.slice(-60), interval];
    const period = [...this.#intervals].sort((a, b) => a - b)[this.#intervals.length >> 1];
    const frames = Math.max(1, Math.round(interval / period));
    if (this.#run?.next) this.#dropped += frames - 1;

    // What the last callback drew reached the screen as this frame began, however late that was.
    if (this.#drawn) {
      this.shown(this.#drawn.trial, this.#drawn.lit, time, Math.min(this.#dropped, 10000));
      this.#drawn = null;
      this.#dropped = 0;
    }
    if (this.#run) this.#advance(this.#run, time, frames, period);
  }

  /** @param {Run} run @param {number} time @param {number} frames @param {number} period */
  #advance(run, time, frames, period) {
    if (run.begin && time >= run.ready) {
      run.begin();
      run.begin = null;
    }
    if (time < run.start) return;
    // The 0.1 keeps 62.5 ms from flipping between two frame counts at 120 Hz.
    const toFrames = (/** @type {number} */ milliseconds) => Math.max(1, Math.round(milliseconds / period + 0.1));
    const { flash_ms: flash, gap_ms: gap } = run.settings;
    const gapFrames = Math.max(toFrames(gap), Math.ceil((DISPLAY_SLACK * (flash + gap)) / period) - toFrames(flash));
    run.age += frames;
    if (run.lit) {
      if (run.age < toFrames(flash)) return;
      this.draw([]);
      Object.assign(run, { lit: false, age: 0 });
    } else if (run.next === run.flashes.length) {
      this.#run = null;
      this.ended(run.trial);
    } else if (run.age >= gapFrames) {
      const lit = this.#choose(run);
      run.next = run.shown.push(lit);
      this.draw(lit);
      this.#drawn = { trial: run.trial, lit };
      Object.assign(run, { lit: true, age: 0 });
    }
  }
}
