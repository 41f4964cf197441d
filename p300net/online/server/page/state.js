// The page's state, and how each event changes it. There is no document, socket or clock here.

import { added, CARER_MILLISECONDS, confirmed, forSupervisor, holds, resent, ROUTES, undelivered } from "./outbox.js";

/** @import { Alarm, ClientMessage, Hello, Mode, Pace, Part, People, Plan, ServerMessage, ServerState, Signal, SignalCheck, Trial } from "./protocol.js" */

/**
 * Whether a person is meant to be typing on this page, which then keeps them typing with nobody there.
 *
 *     off       they are not
 *     starting  they are, and the server has yet to begin its watch
 *     on        it is watching. Typing begins whenever it is idle and has a signal.
 *
 * Unless it is off, the page calls if the server is not watching.
 *
 * @typedef {"off" | "starting" | "on"} Typing
 */

/**
 * @typedef {object} PageState Times are milliseconds, on the clock of `now`.
 * @property {"connecting" | "open" | "lost"} link It is open once the server has told its state.
 * @property {Hello} hello
 * @property {ServerState | null} server The latest that was heard. It still holds only while the link is open.
 * @property {Signal | null} signal
 * @property {People} everyone Those who can be chosen, and the languages that a newcomer can have.
 * @property {boolean} hidden Whether the page is out of sight, or gets no frames.
 * @property {boolean} own Whether the person was typing in this tab before it was reloaded.
 * @property {boolean} nobody Whether someone has said, in this tab, that no person is to be chosen. It outlasts a reload, since saying it again starts a new guest.
 * @property {boolean} accepted Whether the notice about flashing has been accepted.
 * @property {boolean} presenting Whether the flashes are this page's. It outlasts a lost link, so that the page knows to go on.
 * @property {Typing} typing
 * @property {boolean} finished Whether the person's typing has been finished, and the page is to say so.
 * @property {number} safeUntil When the server was last seen to be watching, or when a carer's answer runs out.
 * @property {import("./outbox.js").Outbox} outbox
 * @property {number} stoppedAt When Esc was last pressed, or full screen left.
 * @property {number} switchedAt When the person's switch last counted.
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
 *   | { type: "key down" | "key up", key: string, repeat?: boolean }
 *   | { type: "accept" | "accept only" | "choose nobody" | "change person" | "change stream" | "resume" | "take over" | "finish" | "answer" | "pause" | "stay" | "set up" }
 *   | { type: "tick" | "click" | "switch" | "visibility changed" | "left full screen" | "stayed out of full screen" }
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
 * @property {() => void} chooseGuest
 * @property {(person: string | null) => void} closeOthersDialogs
 * @property {(check: SignalCheck) => void} showSignalCheck
 * @property {(server: ServerState) => void} showKeys
 * @property {(name: "cue" | "chosen", keys: (string | null)[]) => void} mark
 * @property {(trial: Trial, pace: Pace) => void} flash
 * @property {(plan: Plan) => void} plan
 * @property {() => void} stopFlashing
 * @property {(parts: Part[], language: string) => void} speak
 * @property {(topic: string, message: string) => void} advise
 * @property {(message: string) => void} mention
 * @property {(message: string) => void} tell
 * @property {() => void} allowSound
 * @property {(request: "answer" | "finish" | "call") => void} tellSupervisor
 * @property {(full: boolean) => void} holdScreen
 * @property {() => void} preventDefault
 * @property {(milliseconds: number, event: PageEvent) => void} later
 */

/** @typedef {{ [Name in keyof Actions]: [Name, ...Parameters<Actions[Name]>] }[keyof Actions]} Command */
/** @typedef {[PageState, ...Command[]]} Step The new state, and what is to be done, in order. */

const RETRY_MILLISECONDS = 3000;
/** Esc counts as a second one for this long after the first, even if the server has yet to pause. */
const AGAIN_MILLISECONDS = 15_000;
/** A contact that closes again sooner than this has only bounced. */
const BOUNCE_MILLISECONDS = 250;
const OWN_KEYS = "The keys went to the speller's own window. Click the other program's, or select Alt and then Tab.";

/** @type {PageState} */
export const INITIAL = {
  link: "connecting",
  hello: { keyboards: [], fixed: [], local: false, experiment: false, control_port: null },
  server: null,
  signal: null,
  everyone: { people: [], languages: {} },
  hidden: false,
  own: false,
  nobody: false,
  accepted: false,
  presenting: false,
  typing: "off",
  finished: false,
  safeUntil: Infinity,
  outbox: [],
  stoppedAt: -Infinity,
  switchedAt: -Infinity,
  triedAt: -Infinity,
  ownKeysUntil: 0,
  changingStream: false,
  settledStreams: [],
};

/** @param {PageState} page */
export function screenOf({ accepted, server, finished }) {
  if (!accepted || !server) return "notice";
  if (finished) return "home";
  if (server.training !== null) return "training";
  return server.mode ? "speller" : "home";
}

/** Going on with no person, and so with no call for help, has to be meant. @param {PageState} page */
export const isForNobody = ({ server, hello, nobody }) =>
  Boolean(server && !server.person && (nobody || hello.experiment || isBusy(server)));

/** The server's call for help, or else this page's own. @type {(page: PageState, now: number) => Alarm | null} */
export function alarmOf({ link, server, typing, safeUntil, outbox }, now) {
  if (!server) return null;
  const last = forSupervisor(outbox);
  if (last === "call" && link !== "open") return callOf(server, "asked");
  // The server may be hung, so an answer or Finish does not wait for it.
  if (server.alarm && last !== "answer" && last !== "finish") return server.alarm;
  return typing !== "off" && (now - safeUntil) / 1000 > (server.settings.call_seconds ?? Infinity) ? callOf(server, "fault") : null;
}

/** @type {(server: ServerState, reason: Alarm["reason"]) => Alarm} */
const callOf = ({ wording, person }, reason) => ({ reason, message: wording.words[reason === "asked" ? "calling" : "cannot"].replace("{}", () => `${person}`) });

/**
 * Every event says whether the page was `hidden` as it came.
 * @type {(page: PageState, event: PageEvent & { hidden: boolean }, now: number) => Step}
 */
export function transition(before, event, now) {
  const page = before.hidden === event.hidden ? before : { ...before, hidden: event.hidden };
  const { server } = page;
  switch (event.type) {
    case "heard":
      return hear(page, event.message, now);
    case "link closed": {
      /** @type {Step} */
      const step = [{ ...page, link: "lost", signal: null, outbox: undelivered(page.outbox) }, ["stopFlashing"], ["advise", "link", event.problem]];
      const route = page.link === "open" && forSupervisor(page.outbox);
      return route ? [...step, ["tellSupervisor", route]] : step;
    }
    case "tick":
      return refresh(page.hidden && server?.mode && server.presenter && !server.paused ? [page, ...HIDDEN] : [page], now);
    case "people loaded":
      return [{ ...page, everyone: event.everyone }, ["renderPeople"]];

    case "click":
      return server?.person ? [page, ["allowSound"]] : [page];
    case "choose nobody":
      return refresh(isBusy(server) ? [{ ...page, nobody: true }] : [{ ...page, nobody: true }, ["chooseGuest"]], now);
    case "set up":
      return refresh([{ ...page, finished: false }], now);
    case "accept only":
      return refresh([{ ...page, accepted: true }], now);
    case "accept": {
      const accepted = { ...page, accepted: true, finished: false };
      const goesOn = server?.person && (!server.mode || server.paused?.reason === "page" || isVacant(server));
      return refresh(goesOn ? takeScreen([accepted], server.mode ?? "free", now) : [accepted], now);
    }
    case "change person": {
      /** @type {PageState} */
      const asking = { ...page, accepted: false, typing: "off", finished: false };
      return [...refresh(server?.watch ? finish(asking, now) : [asking], now), ["loadPeople"]];
    }
    case "start": {
      const step = takeScreen([page], event.mode, now);
      return refresh(step[0].typing === "off" ? [...step, start(page, event.mode)] : step, now);
    }
    case "resume":
      return takeScreen([{ ...page, stoppedAt: -Infinity }, ["send", { type: "resume" }]], server?.mode, now);
    case "take over":
      return takeScreen([page, ["send", { type: "pause" }], ["send", { type: "resume" }]], server?.mode, now);
    case "pause":
      return stop(page, {}, now);
    case "stay":
      return stop(page, { hold: true }, now);
    case "finish": {
      const wasTyping = server?.person && (server.watch || page.typing !== "off");
      return refresh(finish({ ...page, finished: Boolean(wasTyping) }, now), now);
    }
    case "answer":
      return refresh(insist({ ...page, safeUntil: now + CARER_MILLISECONDS }, { type: "answer" }, now), now);
    case "switch":
      if (now < Math.max(page.ownKeysUntil, page.switchedAt + BOUNCE_MILLISECONDS)) return [page];
      return refresh([...insist({ ...page, switchedAt: now }, { type: "switch" }, now), ["allowSound"]], now);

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
      return event.hidden && server?.mode ? [page, ...HIDDEN] : [page];
    // In full screen the browser keeps Esc for itself, so leaving full screen stands for it. Being hidden ends
    // full screen too, and either event may come first.
    case "left full screen":
      return server?.mode && !event.hidden ? [{ ...page, stoppedAt: now }, ["stopFlashing"], ["later", 250, { type: "stayed out of full screen" }]] : [page];
    case "stayed out of full screen":
      return event.hidden ? [page, ...HIDDEN] : stop(page, {}, now);
    case "key up":
      return now < page.ownKeysUntil ? [page, ["preventDefault"]] : [page];
    case "key down": {
      if (now < page.ownKeysUntil) return [page, ["preventDefault"], ["mention", OWN_KEYS]];
      const escape = event.key === "Escape";
      if (!server?.mode || !(escape || (event.key === " " && !server.paused))) return [page];
      if (!escape) return [...stop(page, { stray: true }, now), ["preventDefault"]];
      // Esc again says that the first was meant.
      const again = !event.repeat && (server.paused?.reason === "user" || now < page.stoppedAt + AGAIN_MILLISECONDS);
      return [...stop({ ...page, stoppedAt: now }, { hold: again }, now), ["preventDefault"]];
    }
  }
}

/** @type {(page: PageState, message: ServerMessage, now: number) => Step} */
function hear(page, message, now) {
  const { hidden } = page;
  switch (message.type) {
    case "hello": // A server that has been restarted needs to be told the stream again.
      return [{ ...page, hello: message, settledStreams: [] }, ["advise", "link", ""]];
    case "state":
      return refresh(hearState(page, message, now), now);
    case "signal": {
      // It comes of the same tick in which the server judges whether to call.
      const safeUntil = page.server?.watch ? now : page.safeUntil;
      const step = refresh([{ ...page, signal: message, safeUntil, outbox: confirmed(page.outbox, now) }], now);
      if (hidden) return step;
      const [{ presenting, typing, server }] = step;
      if (screenOf(page) === "home") step.push(["send", { type: "signal_check" }]);
      // The person cannot click, so what the browser interrupted goes on by itself.
      const interrupted = server?.paused ? isInterrupted(server) : server?.watch?.stalled && !server.presenter;
      const stopping = holds(page.outbox, "pause") || holds(page.outbox, "stop");
      if (interrupted && !stopping && (presenting || typing !== "off")) step.push(["send", { type: "resume" }]);
      return step;
    }
    case "signal_check":
      return [page, ["showSignalCheck", message]];
    case "trial": {
      if (hidden) return [page, ...HIDDEN];
      const { standby, settings } = /** @type {ServerState} */ (page.server);
      const cued = standby && !standby.confirming ? [] : [message.attended];
      return [page, ["mark", "cue", cued], ["flash", message, { ...settings, ...message.pace }]];
    }
    case "plan":
      return [page, ["plan", message]];
    case "selection":
      return [page, ["stopFlashing"], ["mark", "chosen", [message.key]]];
    case "speak":
      return [page, ["speak", message.parts ?? [{ text: message.text, sound: null }], message.language]];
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

/** @param {ServerState | null} server */
export const isBusy = (server) => Boolean(server && (server.mode || server.training !== null));

/** @param {ServerState} server */
const isInterrupted = ({ paused }) => paused?.reason === "hidden" || paused?.reason === "page";

/** Whether a person is meant to be typing, and no page is serving them. @param {ServerState} server */
const isVacant = (server) => Boolean(server.watch && (!server.mode || server.watch.stalled || isInterrupted(server)));

/** @type {(page: PageState, server: ServerState, now: number) => Step} */
function hearState(page, server, now) {
  const first = page.link !== "open";
  const someoneElse = page.server !== null && server.person !== page.server.person;
  const finished = server.finished && page.typing === "on";
  const [outbox, messages] = resent(someoneElse ? [] : page.outbox, server, now);
  const presenting = Boolean(server.mode && (server.presenter || (page.presenting && (first || server.paused))));
  const safeUntil = server.watch ? now : page.safeUntil;
  /** @type {Step} */
  const step = [{ ...page, link: "open", server, presenting, safeUntil, outbox, typing: someoneElse || finished ? "off" : page.typing }];
  // It is safe to take the cap off only for as long as nobody watches.
  const goesOn = Boolean(server.watch || server.mode) && !holds(outbox, "stop");
  step[0].finished = (page.finished || finished) && !someoneElse && !goesOn;
  for (const message of messages) step.push(["send", message]);
  // The notice was accepted when they started, and they could not accept it again.
  if (step[0].typing === "off" && (page.own || page.hello.local) && isVacant(server) && !holds(outbox, "stop")) {
    step[0] = { ...step[0], accepted: true, typing: "on" };
    step.push(["allowSound"], ["holdScreen", false]);
  }
  if ((someoneElse || first) && server.person) step[0] = { ...step[0], nobody: false };
  // Nobody goes on as a guest, with no call for help, without choosing that.
  if (someoneElse && !server.person) step[0] = { ...step[0], accepted: false };
  if (someoneElse) step.push(["closeOthersDialogs", server.person]);
  if (first || someoneElse) {
    step.push(["loadPeople"], ["openExperiments", !server.person]);
    if (!server.person && !isBusy(server)) step.push(["restoreSettings"]);
  }
  if (!server.mode || server.paused) step.push(["stopFlashing"], ["mark", "cue", []], ["mark", "chosen", []]);
  return [...step, ["showKeys", server]];
}

/** End a step: bring `typing` up to date, begin it if it is due, and draw the page. @type {(step: Step, now: number) => Step} */
function refresh([before, ...commands], now) {
  const typing = typingOf(before);
  const watchBegan = before.typing === "starting" && typing === "on" && !before.server?.mode;
  const page = { ...before, typing, triedAt: watchBegan ? -Infinity : before.triedAt };
  const idle = page.link === "open" && !page.server?.mode;
  const hasSignal = Boolean(page.signal && !page.signal.problem);
  // With no signal, asking begins the watch alone. The keys are asked for once there is one.
  const ready = idle && ((hasSignal && !page.hidden) || typing === "starting");
  const due = typing !== "off" && ready && now > page.triedAt + RETRY_MILLISECONDS;
  return due ? [{ ...page, triedAt: now }, ...commands, start(page, "free"), ["render"]] : [page, ...commands, ["render"]];
}

/** @type {(page: PageState) => Typing} */
function typingOf({ link, server, typing, outbox }) {
  if (holds(outbox, "stop") && typing === "off") return typing;
  if (link !== "open" || !server) return typing;
  if (!server.mode) return typing === "starting" && server.watch ? "on" : typing;
  const ours = server.presenter || (typing !== "off" && (server.paused || server.watch?.stalled));
  return server.watch && ours ? "on" : "off";
}

/**
 * Only a click can do this. With keystrokes on, the page shares the screen with the window that gets them.
 * @type {(step: Step, mode: ServerState["mode"] | undefined, now: number) => Step}
 */
function takeScreen([page, ...commands], mode, now) {
  const wanted = page.typing === "off" ? "starting" : page.typing;
  const typing = page.server?.person && mode === "free" ? wanted : "off";
  const safeUntil = page.typing === "off" ? now : page.safeUntil;
  const outbox = page.outbox.filter(({ message }) => !["pause", "stop"].includes(message.type)); // This click overrules them.
  return [{ ...page, typing, safeUntil, outbox, finished: false }, ...commands, ["holdScreen", !page.server?.keystrokes]];
}

/**
 * Send a message. For a person, it is sent again if the link turns out to be lost. The supervisor gets what it can
 * obey, and an answer or Finish even with the link open, since the server may be hung.
 * @type {(page: PageState, message: ClientMessage, now: number) => Step}
 */
function insist(page, message, now) {
  const urgent = page.server?.person && message.type !== "switch";
  const route = (page.link !== "open" || urgent) && ROUTES[message.type];
  /** @type {Command[]} */
  const relayed = route ? [["tellSupervisor", route]] : [];
  if (!page.server?.person) return [page, ["send", message], ...relayed];
  const outbox = added(page.outbox, message, now);
  return page.link === "open" ? [{ ...page, outbox }, ["send", message], ...relayed] : [{ ...page, outbox: undelivered(outbox) }, ...relayed];
}

/**
 * A `hold` says that a carer is there, and `stray` that the key may only have been brushed.
 * @type {(page: PageState, kind: { hold?: boolean, stray?: boolean }, now: number) => Step}
 */
const stop = (page, kind, now) => [...insist(page, { type: "pause", reason: "user", hold: false, ...kind }, now), ["stopFlashing"]];

/** @type {(page: PageState, now: number) => Step} */
const finish = (page, now) => insist({ ...page, typing: "off" }, { type: "stop" }, now);

/** @type {(page: PageState, mode: Mode) => Command} */
const start = ({ server, typing }, mode) => ["send", { type: "start", mode, standby: true, plans: true, wait: typing !== "off", person: server?.person ?? "" }];

/** @type {Command[]} */
const HIDDEN = [["stopFlashing"], ["send", { type: "pause", reason: "hidden" }]];
