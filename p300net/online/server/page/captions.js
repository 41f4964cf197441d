// The size of the writing on the keys. It is worked out between trials, when a board or the window changes.

/** Below this many pixels, or this share of the full size, a caption is cut short, so that one long one costs the others little. */
const LEAST = 13, LEAST_SHARE = 0.45;
/** The shares of its key that the writing may take, and the height of a line. The style sheet has the first and the last too. */
const WIDTH = 0.92, HEIGHT = 0.9, UNDER_PICTURE = 0.3, LINE = 1.2;
/** Up to this share of the window's height, a long word is made this narrow before anything is made smaller. */
const SMALL = 0.032, NARROWEST = 0.78;

/** @typedef {{ text: HTMLElement, width: number, height: number, size: number }} Room */

/** @param {HTMLElement} key @returns {Room} */
function roomOf(key) {
  const text = /** @type {HTMLElement} */ (key.lastElementChild);
  return { text, width: Math.ceil(WIDTH * key.clientWidth), height: key.clientHeight * (key.matches(".pictured") ? UNDER_PICTURE : HEIGHT), size: 0 };
}

/** @param {Room[]} rooms @param {number} size */
function resize(rooms, size) {
  for (const room of rooms) room.text.style.fontSize = `${(room.size = size)}px`;
}

/** @param {Room} room */
const fits = ({ text, width, height, size }) => text.offsetWidth * (size <= SMALL * innerHeight ? NARROWEST : 1) <= width && text.offsetHeight <= height;

/** Give these the one largest size, up to `most`, at which each of them fits. @param {Room[]} rooms @param {number} most @param {number} least */
function shrink(rooms, most, least) {
  let [low, high] = [Math.floor(Math.min(most, least)), most + 1];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    resize(rooms, middle);
    [low, high] = rooms.every(fits) ? [middle, high] : [low, middle];
  }
  resize(rooms, low);
  return low;
}

/**
 * All captions have one size, and all letters another. The words on offer come and go, so they follow the captions,
 * and only one that is too long for its key is made smaller. So is a key of several letters.
 * @param {HTMLElement[]} keys
 */
export function fitCaptions(keys) {
  if (!keys[0]?.clientWidth) return;
  const [rooms, width, height] = [keys.map(roomOf), keys[0].clientWidth, keys[0].clientHeight];
  /** @param {string} kind */
  const among = (kind) => rooms.filter((_, at) => keys[at].dataset.kind === kind);
  for (const { text } of rooms) text.classList.remove("cut");
  const full = Math.floor(Math.min(0.38 * height, 0.22 * width, 0.075 * innerHeight));
  const twoLines = Math.min(...rooms.map(({ height }) => height / (2 * LINE)));
  const caption = shrink(among("caption"), full, Math.max(LEAST, Math.min(LEAST_SHARE * full, twoLines)));
  for (const [kind, size] of Object.entries({ word: caption, letter: Math.floor(0.6 * Math.min(height, width)) })) {
    resize(among(kind), size);
    for (const room of among(kind).filter((room) => !fits(room))) shrink([room], size, LEAST);
  }
  for (const { text, height, size } of rooms.filter((room) => !fits(room))) {
    text.classList.add("cut");
    text.style.webkitLineClamp = `${Math.max(1, Math.floor(height / (LINE * size)))}`;
  }
  const scales = rooms.map(({ text, width }) => (text.offsetWidth > width ? `${width / text.offsetWidth} 1` : ""));
  rooms.forEach(({ text }, at) => (text.style.scale = scales[at]));
}
