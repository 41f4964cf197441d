// The page's state, and how each event changes it. There is no document, socket or clock here.

/** @import { Alarm, ClientMessage, Hello, Mode, Pace, People, Plan, ServerMessage, ServerState, Signal, SignalCheck, Trial } from "./protocol.js" */

/**
 * Whether a person is meant to be typing on this page, which then keeps them typing with nobody there.
 *
 *     off       they are not
 *     starting  they are, and it begins as soon as the server is idle and has a signal
 *     on        it has begun
 *     lost      it broke off: it begins again as in `starting`, and after `call_seconds` the page calls for help
 *     answered  as `lost`, but someone has answered the call
 *
 * @typedef {"off" | "starting" | "on" | "lost" | "answered"} Typing
 */

/**
 * @typedef {object} PageState Times are milliseconds, on the clock of `now`.
 * @property {"connecting" | "open" | "lost"} link It is open once the server has told its state.
 * @property {Hello} hello
 * @property {ServerState | null} server The latest that was heard. It still holds only while the link is open.
 * @property {Signal | null} signal
 * @property {People} everyone Those who can be chosen, and the languages that a newcomer can have.
 * @property {boolean} accepted Whether the notice about flashing has been accepted.
 * @property {boolean} presenting Whether the flashes are this page's. It outlasts a lost link, so that the page knows to go on.
 * @property {Typing} typing
 * @property {number} lostAt When typing last broke off.
 * @property {number} triedAt When the page last asked by itself for typing to begin.
 * @property {number} ownKeysUntil Until then, a key that this page gets is one that the person sent to another window.
 * @property {boolean} changingStream Whether the streams are listed although one is in use.
 * @property {string[]} settledStreams Those for which the remembered choice is not to be sent (again).
 */

/**
 * @typedef {{ type: "heard", message: ServerMessage }
 *   | { type: "link closed", problem: string }
 *   | { type: "people loaded", everyone: People }
 *   | { type: "stream recognised", id: string, names: string[], inUse: SignalCheck["in_use"] }
 *   | { type: "stream chosen", id: string }
 *   | { type: "start", mode: Mode }
 *   | { type: "key down" | "key up", key: string }
 *   | { type: "accept" | "accept only" | "change person" | "change stream" | "resume" | "take over" | "finish" | "answer" }
 *   | { type: "tick" | "click" | "visibility changed" | "left full screen" | "stayed out of full screen" }
 * } PageEvent
 */

/**
 * @typedef {object} Actions What a command can ask for.
 * @property {(message: ClientMessage) => void} send
 * @property {() => void} render
 * @property {() => void} renderPeople
 * @property {() => void} loadPeople
 * @property {(open: boolean) => void} openExperiments
 * @property {() => void} restoreSettings
 * @property {(check: SignalCheck) => void} showSignalCheck
 * @property {(server: ServerState) => void} showKeys
 * @property {(name: "cue" | "chosen", keys: (string | null)[]) => void} mark
 * @property {(trial: Trial, pace: Pace) => void} flash
 * @property {(plan: Plan) => void} plan
 * @property {() => void} stopFlashing
 * @property {(text: string, language: string) => void} speak
 * @property {(topic: string, message: string) => void} advise
 * @property {(message: string) => void} mention
 * @property {(message: string) => void} tell
 * @property {() => void} allowSound
 * @property {(full: boolean) => void} holdScreen
 * @property {() => void} preventDefault
 * @property {(milliseconds: number, event: PageEvent) => void} later
 */

/** @typedef {{ [Name in keyof Actions]: [Name, ...Parameters<Actions[Name]>] }[keyof Actions]} Command */
/** @typedef {[PageState, ...Command[]]} Step The new state, and what is to be done, in order. */

const RETRY_MILLISECONDS = 3000;
const OWN_KEYS = "The keys went to the speller's own window. Click the other program's, or select Alt and then Tab.";

/** @type {PageState} */
export const INITIAL = {
  link: "connecting",
  hello: { keyboards: [], fixed: [] },
  server: null,
  signal: null,
  everyone: { people: [], languages: {} },
  accepted: false,
  presenting: false,
  typing: "off",
  lostAt: -Infinity,
  triedAt: -Infinity,
  ownKeysUntil: 0,
  changingStream: false,
  settledStreams: [],
};

/** @param {PageState} page */
export function screenOf({ accepted, server }) {
  if (!accepted || !server) return "notice";
  if (server.training !== null) return "training";
  return server.mode ? "speller" : "home";
}

/** The server's call for help, or else this page's own. @type {(page: PageState, now: number) => Alarm | null} */
export function alarmOf({ link, server, typing, lostAt }, now) {
  if (!server) return null;
  if (server.alarm && (link === "open" || typing !== "answered")) return server.alarm;
  if (typing !== "lost" || (now - lostAt) / 1000 <= (server.settings.call_seconds ?? Infinity)) return null;
  return { reason: "fault", message: server.wording.words.cannot.replace("{}", () => `${server.person}`) };
}

/**
 * Every event says whether the page was `hidden` as it came.
 * @type {(page: PageState, event: PageEvent & { hidden: boolean }, now: number) => Step}
 */
export function transition(page, event, now) {
  const { server } = page;
  switch (event.type) {
    case "heard":
      return hear(page, event.message, event.hidden, now);
    case "link closed":
      return [{ ...page, link: "lost", signal: null }, ["stopFlashing"], ["advise", "link", event.problem]];
    case "tick":
      return refresh([page], now);
    case "people loaded":
      return [{ ...page, everyone: event.everyone }, ["renderPeople"]];

    case "click":
      return server?.person ? [page, ["allowSound"]] : [page];
    case "accept only":
      return refresh([{ ...page, accepted: true }], now);
    case "accept": {
      const accepted = { ...page, accepted: true };
      const goesOn = server?.person && (!server.mode || server.paused?.reason === "page");
      return refresh(goesOn ? takeScreen([accepted], server.mode ?? "free") : [accepted], now);
    }
    case "change person":
      return refresh([{ ...page, accepted: false, typing: "off" }], now);
    case "start": {
      const step = takeScreen([page], event.mode);
      return refresh(step[0].typing === "off" ? [...step, start(event.mode)] : step, now);
    }
    case "resume":
      return takeScreen([page, ["send", { type: "resume" }]], server?.mode);
    case "take over":
      return takeScreen([page, ["send", { type: "pause" }], ["send", { type: "resume" }]], server?.mode);
    case "finish":
      return [{ ...page, typing: "off" }, ["send", { type: "stop" }]];
    case "answer": {
      const [next, ...commands] = refresh([page, ["send", { type: "answer" }]], now);
      return [next.typing === "lost" ? { ...next, typing: "answered" } : next, ...commands];
    }

    case "change stream":
      return [{ ...page, changingStream: true }];
    case "stream chosen":
      return [{ ...page, changingStream: false, settledStreams: [...page.settledStreams, event.id] }];
    case "stream recognised": {
      const { id, names, inUse } = event;
      const told = page.hello.fixed.includes("stream") || page.hello.fixed.includes("channel_names");
      if (told || page.settledStreams.includes(id)) return [page];
      const next = { ...page, settledStreams: [...page.settledStreams, id] };
      const differs = !inUse || (inUse.id === id && `${inUse.names}` !== `${names}`);
      return differs ? [next, ["send", { type: "use_stream", stream: id, channel_names: names }]] : [next];
    }

    case "visibility changed":
      return event.hidden && server?.mode ? [page, ...pause("hidden")] : [page];
    // In full screen the browser keeps Esc for itself, so leaving full screen stands for it. Being hidden ends
    // full screen too, and either event may come first.
    case "left full screen":
      return server?.mode && !event.hidden ? [page, ["stopFlashing"], ["later", 250, { type: "stayed out of full screen" }]] : [page];
    case "stayed out of full screen":
      return [page, ...pause(event.hidden ? "hidden" : "user")];
    case "key up":
      return now < page.ownKeysUntil ? [page, ["preventDefault"]] : [page];
    case "key down": {
      if (now < page.ownKeysUntil) return [page, ["preventDefault"], ["mention", OWN_KEYS]];
      const stops = server?.mode && (event.key === "Escape" || (event.key === " " && !server.paused));
      return stops ? [page, ["preventDefault"], ...pause("user")] : [page];
    }
  }
}

/** @type {(page: PageState, message: ServerMessage, hidden: boolean, now: number) => Step} */
function hear(page, message, hidden, now) {
  switch (message.type) {
    case "hello":
      return [{ ...page, hello: message }, ["advise", "link", ""]];
    case "state":
      return refresh(hearState(page, message), now);
    case "signal": {
      const step = refresh([{ ...page, signal: message }], now);
      if (hidden) return step;
      const [{ presenting, typing, server }] = step;
      if (screenOf(page) === "home") step.push(["send", { type: "signal_check" }]);
      // The person cannot click, so what the browser interrupted goes on by itself.
      const interrupted = server?.paused?.reason === "hidden" || server?.paused?.reason === "page";
      if (interrupted && (presenting || typing !== "off")) step.push(["send", { type: "resume" }]);
      return step;
    }
    case "signal_check":
      return [page, ["showSignalCheck", message]];
    case "trial": {
      if (hidden) return [page, ...pause("hidden")];
      const { standby, settings } = /** @type {ServerState} */ (page.server);
      const cued = standby && !standby.confirming ? [] : [message.attended];
      return [page, ["mark", "cue", cued], ["flash", message, { ...settings, ...message.pace }]];
    }
    case "plan":
      return [page, ["plan", message]];
    case "selection":
      return [page, ["stopFlashing"], ["mark", "chosen", [message.key]]];
    case "speak":
      return [page, ["speak", message.text, message.language]];
    case "told":
      return [page, ["tell", message.message]];
    case "error":
      return [page, ["mention", message.message]];
    case "keystrokes":
      return [{ ...page, ownKeysUntil: Math.max(page.ownKeysUntil, now + 2000) + 100 * message.count }];
    default:
      return [page];
  }
}

/** @type {(page: PageState, server: ServerState) => Step} */
function hearState(page, server) {
  const first = page.link !== "open";
  const someoneElse = page.server !== null && server.person !== page.server.person;
  const presenting = Boolean(server.mode && (server.presenter || (page.presenting && (first || server.paused))));
  /** @type {Step} */
  const step = [{ ...page, link: "open", server, presenting, typing: someoneElse ? "off" : page.typing }];
  if (first || someoneElse) {
    step.push(["loadPeople"], ["openExperiments", !server.person]);
    if (!server.person && !server.mode && server.training === null) step.push(["restoreSettings"]);
  }
  if (!server.mode || server.paused) step.push(["stopFlashing"], ["mark", "cue", []], ["mark", "chosen", []]);
  return [...step, ["showKeys", server]];
}

/** End a step: bring `typing` up to date, begin it if it is due, and draw the page. @type {(step: Step, now: number) => Step} */
function refresh([before, ...commands], now) {
  const typing = typingOf(before);
  const page = { ...before, typing, lostAt: before.typing === "on" && typing === "lost" ? now : before.lostAt };
  const ready = page.link === "open" && !page.server?.mode && page.signal && !page.signal.problem;
  const due = typing !== "off" && ready && now > page.triedAt + RETRY_MILLISECONDS;
  return due ? [{ ...page, triedAt: now }, ...commands, start("free"), ["render"]] : [page, ...commands, ["render"]];
}

/** @type {(page: PageState) => Typing} */
function typingOf({ link, server, typing }) {
  if (link !== "open" || !server?.mode) return typing === "on" ? "lost" : typing;
  const ours = server.paused ? typing !== "off" && server.paused.reason !== "user" : server.presenter;
  return server.person && server.mode === "free" && ours ? "on" : "off";
}

/**
 * Only a click can do this. With keystrokes on, the page shares the screen with the window that gets them.
 * @type {(step: Step, mode: ServerState["mode"] | undefined) => Step}
 */
function takeScreen([page, ...commands], mode) {
  const wanted = page.typing === "off" ? "starting" : page.typing;
  const typing = page.server?.person && mode === "free" ? wanted : "off";
  return [{ ...page, typing }, ...commands, ["holdScreen", !page.server?.keystrokes]];
}

/** @type {(mode: Mode) => Command} */
const start = (mode) => ["send", { type: "start", mode, standby: true, plans: true }];

/** @type {(reason: "user" | "hidden") => Command[]} */
const pause = (reason) => [["stopFlashing"], ["send", { type: "pause", reason }]];
