// The WebSocket to the server, and the offset from this page's clock to the EEG's.

/** @import { ClientMessage, ServerMessage } from "./protocol.js" */

const PINGS_KEPT = 20;
const PING_MILLISECONDS = 500;
/** A server that is silent through this many pings has hung. They are counted, not timed, since the page may be what hung. */
const UNANSWERED = 16;
export const SILENT = "The speller program is not answering. If that lasts, double-click P300 speller.";

export class Link {
  #socket = /** @type {WebSocket | null} */ (null);
  #pings = /** @type {{ trip: number, offset: number }[]} */ ([]);
  #asked = new Map();
  #requests = 0;
  #unanswered = 0;

  /** @param {{ heard(message: ServerMessage): void, closed(problem: string): void }} handlers */
  constructor(handlers) {
    this.handlers = handlers;
    this.#open();
    setInterval(() => (this.#socket && ++this.#unanswered > UNANSWERED ? this.#lose() : this.#ping()), PING_MILLISECONDS);
  }

  #open() {
    const socket = (this.#socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/v1/ws`));
    this.#unanswered = 0;
    socket.onopen = () => {
      this.#pings = [];
      this.#ping();
    };
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      this.#unanswered = 0;
      if (message.type === "pong") this.#pong(message);
      else if (this.#asked.has(message.id)) this.#answer(message.id, message.message);
      else this.handlers.heard(message);
    };
    socket.onclose = () => this.#lose();
  }

  /** It does not wait for the socket to close, which with a hung server takes a minute. */
  async #lose() {
    if (this.#socket) Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.#socket = null;
    for (const id of this.#asked.keys()) this.#answer(id, SILENT);
    this.handlers.closed(SILENT);
    // Firefox holds each new socket back for longer after one has failed, up to a minute. So ask by HTTP first.
    const answers = () => fetch("/v1/health", { signal: AbortSignal.timeout(3000) }).then(({ ok }) => ok, () => false);
    do await new Promise((resolve) => setTimeout(resolve, 1000));
    while (!(await answers()));
    this.#open();
  }

  /** @param {ClientMessage & { id?: number }} message */
  send(message) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /**
   * Send a request. It resolves to the server's complaint, or to nothing once it is done.
   * @param {ClientMessage} message @returns {Promise<string | undefined>}
   */
  async ask(message) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return SILENT;
    const id = ++this.#requests;
    this.send({ ...message, id });
    return new Promise((resolve) => this.#asked.set(id, resolve));
  }

  /** @param {number} id @param {string} [problem] */
  #answer(id, problem) {
    this.#asked.get(id)(problem);
    this.#asked.delete(id);
  }

  #ping() {
    this.send({ type: "ping", sent: performance.now() });
  }

  /** @param {{ sent: number, time: number }} pong */
  #pong({ sent, time }) {
    const trip = performance.now() - sent;
    this.#pings = [...this.#pings.slice(1 - PINGS_KEPT), { trip, offset: time - (sent + trip / 2) / 1000 }];
    if (this.#pings.length < 5) this.#ping();
  }

  /** Seconds on the server's clock. The quickest recent round trip leaves the least room for error. @param {number} milliseconds */
  serverTime(milliseconds) {
    const best = this.#pings.reduce((a, b) => (b.trip < a.trip ? b : a));
    return milliseconds / 1000 + best.offset;
  }
}
