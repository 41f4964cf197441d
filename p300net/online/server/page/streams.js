// Choosing an LSL stream, and which of its channels are the EEG. The browser remembers the last choice.

import { $, fill, make, memory, say } from "./dom.js";

/** @import { Link } from "./link.js" */
/** @import { SignalCheck, Stream } from "./protocol.js" */

const stored = memory("p300net-stream-1");

/** The remembered choice, if just one of these streams fits it. @type {(streams: Stream[]) => { id: string, names: string[] } | null} */
export function recogniseStream(streams) {
  const last = stored.read();
  const same = streams.filter(({ name, labels }) => name === last.name && `${labels}` === `${last.labels}`);
  return same.length === 1 ? { id: same[0].id, names: last.names } : null;
}

/** @param {SignalCheck} check @param {boolean} changing @param {Link} link @param {(id: string) => void} chosen */
export function renderStreams({ streams, in_use: inUse }, changing, link, chosen) {
  $("change-stream").hidden = !inUse || changing;
  $("stream-choice").hidden = !streams?.length || Boolean(inUse && !changing);
  if (!streams) return;
  fill($("streams"), [streams, inUse], () => streams.map((stream) => row(stream, inUse?.id === stream.id ? inUse : null, link, chosen)));
}

/** @param {Stream} stream @param {SignalCheck["in_use"]} inUse @param {Link} link @param {(id: string) => void} chosen */
function row(stream, inUse, link, chosen) {
  const { name, type, host, sfreq, labels, usable } = stream;
  const about = usable ? `${labels.length} at ${sfreq} Hz: ${labels.join(", ")}` : "not a signal";
  const button = make("button", { textContent: inUse ? "Channels" : "Choose", hidden: !usable });
  button.onclick = () => edit(stream, inUse ? inUse.names : stream.names, link, chosen);
  const title = make("b", { textContent: `${name} (${type || "no type"}) on ${host}${inUse ? ", in use" : ""}` });
  return make("li", {}, make("div", {}, title, make("small", { textContent: about })), button);
}

/** @param {Stream} stream @param {string[]} names @param {Link} link @param {(id: string) => void} chosen */
function edit(stream, names, link, chosen) {
  const fields = stream.labels.map((label, index) => ({
    used: make("input", { type: "checkbox", checked: Boolean(names[index]), ariaLabel: `Use channel ${index + 1}` }),
    name: make("input", { value: names[index] || label, maxLength: 50, ariaLabel: `Name of channel ${index + 1}` }),
  }));
  say("stream-title", `Channels of ${stream.name}`);
  say("stream-problem", "");
  $("stream-channels").replaceChildren(...fields.map(({ used, name }, index) => make("li", {}, make("span", {}, `${index + 1}`), used, name)));
  $("stream-form").onsubmit = async (event) => {
    event.preventDefault();
    const given = fields.map(({ used, name }, index) => (used.checked ? name.value.trim() || stream.labels[index] : ""));
    const problem = await link.ask({ type: "use_stream", stream: stream.id, channel_names: given });
    if (problem) return say("stream-problem", problem, true);
    stored.write({ name: stream.name, labels: stream.labels, names: given });
    chosen(stream.id);
    $("stream").close();
  };
  $("stream").showModal();
}
