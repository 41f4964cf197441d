// The WebSocket to the server, and the offset from this page's clock to the EEG's.

const PINGS_KEPT = 20;

export class Link {
  #socket;
  #pings = [];

  /** `handlers` has a function for each message type, and `closed`. */
  constructor(handlers) {
    this.handlers = handlers;
    this.#open();
    setInterval(() => this.#ping(), 500);
  }

  #open() {
    this.#socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/v1/ws`);
    this.#socket.onopen = () => {
      this.#pings = [];
      this.#ping();
    };
    this.#socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.type === "pong") this.#pong(message);
      else this.handlers[message.type]?.(message);
    };
    this.#socket.onclose = () => {
      this.handlers.closed();
      setTimeout(() => this.#open(), 1000);
    };
  }

  send(type, fields = {}) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify({ type, ...fields }));
  }

  #ping() {
    this.send("ping", { sent: performance.now() });
  }

  #pong({ sent, time }) {
    const trip = performance.now() - sent;
    this.#pings = [...this.#pings.slice(1 - PINGS_KEPT), { trip, offset: time - (sent + trip / 2) / 1000 }];
    if (this.#pings.length < 5) this.#ping();
  }

  /** Seconds on the server's clock. The quickest recent round trip leaves the least room for error. */
  serverTime(milliseconds) {
    const best = this.#pings.reduce((a, b) => (b.trip < a.trip ? b : a));
    return milliseconds / 1000 + best.offset;
  }
}
