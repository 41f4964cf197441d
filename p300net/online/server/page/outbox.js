// The messages that must not be lost with the link: a call, a carer's answer, a pause and Finish.

/** @import { ClientMessage, ServerState } from "./protocol.js" */
/** @typedef {{ message: ClientMessage, at: number, sent: boolean }[]} Outbox */

/** As the server's. */
export const CARER_MILLISECONDS = 300_000;
/** A pause that is not held would have ended by itself after this long. */
const PAUSE_MILLISECONDS = 15_000;
/** A server that is heard from this long after a message was sent has taken it. */
const TAKEN_MILLISECONDS = 1000;

/**
 * A key that is held down adds its message only once, and an answer or Finish ends the call that is waiting. Finish ends a pause too.
 * @type {(outbox: Outbox, message: ClientMessage, now: number) => Outbox}
 */
export function added(outbox, message, now) {
  const kind = (/** @type {ClientMessage} */ each) => (each.type === "pause" && each.hold ? "hold" : each.type);
  const replaced = [kind(message), ["answer", "stop"].includes(message.type) && "switch", ...(message.type === "stop" ? ["pause", "hold"] : [])];
  return [...outbox.filter((each) => !replaced.includes(kind(each.message))), { message, at: now, sent: true }];
}

/** What is left, now that the server has been heard from. @type {(outbox: Outbox, now: number) => Outbox} */
export const confirmed = (outbox, now) => outbox.filter(({ at, sent }) => !sent || now < at + TAKEN_MILLISECONDS);

/** With the link lost there is nothing for the switch to wake, so it calls. @type {(outbox: Outbox) => Outbox} */
export const undelivered = (outbox) =>
  outbox.map(({ message, at }) => ({ message: message.type === "switch" ? { ...message, call: true } : message, at, sent: false }));

/**
 * The outbox, and what to send now. A pause waits until there is something to pause, but only within the watch
 * that it was meant for. A carer's word goes stale.
 * Nor is it sent if that would start their time afresh, or end typing that has since begun on another page.
 * @type {(outbox: Outbox, server: ServerState, now: number) => [Outbox, ClientMessage[]]}
 */
export function resent(outbox, server, now) {
  const { mode, presenter, paused, watch, alarm } = server;
  const overtaken = [watch?.carer && !alarm && "answer", mode && !presenter && !paused && !watch?.stalled && "stop", !watch && !mode && "pause"];
  const lifetime = (/** @type {ClientMessage} */ message) => (message.type === "pause" && !message.hold ? PAUSE_MILLISECONDS : CARER_MILLISECONDS);
  const fresh = outbox.filter(({ message, at, sent }) => message.type === "switch" || (now < at + lifetime(message) && (sent || !overtaken.includes(message.type))));
  const due = fresh.filter(({ message, sent }) => !sent && (message.type !== "pause" || server.mode));
  return [fresh.map((each) => (due.includes(each) ? { ...each, at: now, sent: true } : each)), due.map(({ message }) => message)];
}

/** @type {Partial<Record<ClientMessage["type"], "answer" | "finish" | "call">>} */
export const ROUTES = { answer: "answer", stop: "finish", switch: "call" };

/** The route for the latest message that the supervisor can obey too. @param {Outbox} outbox */
export const forSupervisor = (outbox) => outbox.map(({ message }) => ROUTES[message.type]).filter(Boolean).at(-1);

/** @type {(outbox: Outbox, type: ClientMessage["type"]) => boolean} */
export const holds = (outbox, type) => outbox.some(({ message }) => message.type === type);
