// Choosing an LSL stream, and which of its channels are the EEG. The browser remembers the last choice.

import { $, fill, make, memory, say } from "./dom.js";

const stored = memory("p300net-stream-1");
const settled = new Set(); // streams for which the remembered choice is not to be sent (again)
let expanded = false;

export function renderStreams({ streams, in_use: inUse }, link, fixed) {
  $("change-stream").hidden = !inUse || expanded;
  $("streams").hidden = !streams?.length || Boolean(inUse && !expanded);
  if (!streams) return;
  fill($("streams"), [streams, inUse], () => streams.map((stream) => row(stream, inUse?.id === stream.id && inUse, link)));

  const last = stored.read();
  const same = streams.filter(({ name, labels }) => name === last.name && `${labels}` === `${last.labels}`);
  const told = fixed.includes("stream") || fixed.includes("channel_names");
  if (told || same.length !== 1 || settled.has(same[0].id)) return;
  settled.add(same[0].id);
  if (!inUse || (inUse.id === same[0].id && `${inUse.names}` !== `${last.names}`)) {
    link.send("use_stream", { stream: same[0].id, channel_names: last.names });
  }
}

function row(stream, inUse, link) {
  const { name, type, host, sfreq, labels, usable } = stream;
  const about = usable ? `${labels.length} at ${sfreq} Hz: ${labels.join(", ")}` : "not a signal";
  const button = make("button", { textContent: inUse ? "Channels" : "Choose", hidden: !usable });
  button.onclick = () => edit(stream, inUse ? inUse.names : stream.names, link);
  const title = make("b", { textContent: `${name} (${type || "no type"}) on ${host}${inUse ? ", in use" : ""}` });
  return make("li", {}, make("div", {}, title, make("small", { textContent: about })), button);
}

function edit(stream, names, link) {
  const fields = stream.labels.map((label, index) => ({
    used: make("input", { type: "checkbox", checked: Boolean(names[index]), ariaLabel: `Use channel ${index + 1}` }),
    name: make("input", { value: names[index] || label, maxLength: 50, ariaLabel: `Name of channel ${index + 1}` }),
  }));
  say("stream-title", `Channels of ${stream.name}`);
  say("stream-problem", "");
  $("stream-channels").replaceChildren(...fields.map(({ used, name }, index) => make("li", {}, make("span", {}, `${index + 1}`), used, name)));
  $("stream-form").onsubmit = async (event) => {
    event.preventDefault();
    const chosen = fields.map(({ used, name }, index) => (used.checked ? name.value.trim() || stream.labels[index] : ""));
    const problem = await link.ask("use_stream", { stream: stream.id, channel_names: chosen });
    if (problem) return say("stream-problem", problem, true);
    settled.add(stream.id);
    stored.write({ name: stream.name, labels: stream.labels, names: chosen });
    expanded = false;
    $("stream").close();
  };
  $("stream").showModal();
}

$("change-stream").onclick = () => (expanded = true);
