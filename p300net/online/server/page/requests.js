// The server's HTTP routes.

import { CARER_MILLISECONDS } from "./outbox.js";

let told = 0;

/** @param {string} path @param {Record<string, string>} [query] */
export const addressOf = (path, query = {}) => `/v1/${path}${Object.keys(query).length ? `?${new URLSearchParams(query)}` : ""}`;

/**
 * It resolves to the answer, which has an `error` if it failed. A file goes as it is, and all else as JSON.
 * @param {string} method @param {string} path @param {object} [body] @param {Record<string, string>} [query]
 */
export async function request(method, path, body, query) {
  const file = body instanceof File;
  try {
    const address = addressOf(path, file ? { file: body.name, ...query } : query);
    const response = await fetch(address, { method, body: file ? body : JSON.stringify(body) });
    return await response.json().catch(() => ({ error: "The speller program could not do that." }));
  } catch {
    return { error: "The speller program is not answering." };
  }
}

/**
 * A request that the server refuses if another tab has chosen someone else.
 * @param {string} person @param {string} method @param {string} path below `person` @param {object} [body]
 */
export const requestFor = (person, method, path, body) => request(method, `person${path}`, body, { person });

/** @param {string} href @param {string} name */
export function download(href, name) {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

/**
 * Tell the supervisor, which obeys only if the server is silent. A later request replaces an earlier one.
 * Where its control port cannot be reached, as through a tunnel, it also listens on this one between its tries to start a server.
 * @param {"answer" | "finish" | "call"} path @param {number | null} port @param {() => boolean} linkIsLost
 */
export async function tellSupervisor(path, port, linkIsLost) {
  const until = performance.now() + CARER_MILLISECONDS;
  const own = ++told;
  const control = Object.assign(new URL(addressOf(path), location.href), { port });
  /** @param {URL | string} address */
  const post = (address) => fetch(address, { method: "POST", credentials: "include", signal: AbortSignal.timeout(3000) }).then(({ ok }) => ok, () => false);
  do {
    if (port && (await post(control))) return;
    if (linkIsLost() && own === told && (await post(addressOf(path)))) return;
    await new Promise((resolve) => setTimeout(resolve, 1000));
  } while (own === told && linkIsLost() && performance.now() < until);
}
