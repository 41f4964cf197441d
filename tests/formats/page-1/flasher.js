// Shows a trial's flashes, locked to display frames.

export class Flasher {
  #intervals = [];
  #previous = null;
  #run = null;
  #drawn = null;
  #dropped = 0;

  /** `draw(labels)` lights keys. `shown(trial, labels, time, dropped)` and `ended(trial)` report. */
  constructor({ draw, shown, ended }) {
    Object.assign(this, { draw, shown, ended });
    requestAnimationFrame((time) => this.#frame(time));
  }

  /** `begin` is called shortly before the first flash. */
  play({ trial, flashes }, settings, begin) {
    this.stop();
    const rest = 1000 * settings.pause_seconds;
    const start = performance.now() + rest;
    this.#run = { trial, flashes, settings, begin, start, ready: start - Math.min(700, rest / 3), next: 0, age: Infinity };
  }

  stop() {
    this.#run = null;
    this.draw([]);
  }

  #frame(time) {
    requestAnimationFrame((next) => this.#frame(next));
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

  #advance(run, time, frames, period) {
    if (run.begin && time >= run.ready) {
      run.begin();
      run.begin = null;
    }
    if (time < run.start) return;
    // The 0.1 keeps 62.5 ms from flipping between two frame counts at 120 Hz.
    const toFrames = (milliseconds) => Math.max(1, Math.round(milliseconds / period + 0.1));
    run.age += frames;
    if (run.lit) {
      if (run.age < toFrames(run.settings.flash_ms)) return;
      this.draw([]);
      Object.assign(run, { lit: false, age: 0 });
    } else if (run.next === run.flashes.length) {
      this.#run = null;
      this.ended(run.trial);
    } else if (run.age >= toFrames(run.settings.gap_ms)) {
      const lit = run.flashes[run.next++];
      this.draw(lit);
      this.#drawn = { trial: run.trial, lit };
      Object.assign(run, { lit: true, age: 0 });
    }
  }
}
