// Keeping the screen awake and full.

import { advise } from "./alerts.js";

/** @type {WakeLockSentinel | undefined} */
let lock;
let wanted = false;

async function takeLock() {
  if (!wanted || document.hidden || (lock && !lock.released)) return;
  try {
    lock = await navigator.wakeLock.request("screen");
    lock.addEventListener("release", () => setTimeout(takeLock, 1000));
    advise("screen", "");
  } catch {
    advise("screen", "The browser will not keep the screen awake. Turn off the computer's screen saver and sleep.");
  }
}

/** Call this from a click. Safari grants the first lock only before full screen has used the click up. @param {boolean} full */
export function holdScreen(full) {
  wanted = true;
  takeLock();
  if (full) document.documentElement.requestFullscreen?.().catch(() => {}); // The speller works in a window too.
}

// A hidden page loses its lock.
document.addEventListener("visibilitychange", takeLock);
