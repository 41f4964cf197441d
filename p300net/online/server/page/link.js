// The WebSocket to the server, and the offset from this page's clock to the EEG's.

/** @import { ClientMessage, ServerMessage } from "./protocol.js" */

const PINGS_KEPT = 20;
const SILENT = "The speller program is not answering. Trying again.";

export class Link {
  #socket;
  #pings = /** @type {{ trip: number, offset: number }[]} */ ([]);
  #asked = new Map();
  #requests = 0;

  /** @param {{ heard(message: ServerMessage): void, closed(problem: string): void }} handlers */
  constructor(handlers) {
    this.handlers = handlers;
    this.#socket = this.#open();
    setInterval(() => this.#ping(), 500);
  }

  #open() {
    const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/v1/ws`);
    socket.onopen = () => {
      this.#pings = [];
      this.#ping();
    };
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.type === "pong") this.#pong(message);
      else if (this.#asked.has(message.id)) this.#answer(message.id, message.message);
      else this.handlers.heard(message);
    };
    socket.onclose = () => {
      for (const id of this.#asked.keys()) this.#answer(id, SILENT);
      this.handlers.closed(SILENT);
      setTimeout(() => (this.#socket = this.#open()), 1000);
    };
    return socket;
  }

  /** @param {ClientMessage & { id?: number }} message */
  send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /**
   * Send a request. It resolves to the server's complaint, or to nothing once it is done.
   * @param {ClientMessage} message @returns {Promise<string | undefined>}
   */
  async ask(message) {
    if (this.#socket.readyState !== WebSocket.OPEN) return SILENT;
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
