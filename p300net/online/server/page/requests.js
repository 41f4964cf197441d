// The server's HTTP routes.

import { CARER_MILLISECONDS } from "./outbox.js";

let told = 0;

/**
 * It resolves to the answer, which has an `error` if it failed. A file goes as it is, and all else as JSON.
 * @param {string} method @param {string} path @param {object} [body] @param {Record<string, string>} [query] for a file
 */
export async function request(method, path, body, query) {
  const file = body instanceof File;
  try {
    const address = `/v1/${path}${file ? `?${new URLSearchParams({ file: body.name, ...query })}` : ""}`;
    return await (await fetch(address, { method, body: file ? body : JSON.stringify(body) })).json();
  } catch {
    return { error: "The speller program is not answering." };
  }
}

/** @param {string} href @param {string} name */
export function download(href, name) {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

/**
 * While the server is down, its supervisor listens only between its tries to start another. A later request replaces an earlier one.
 * @param {"answer" | "finish" | "call"} path @param {() => boolean} unsent
 */
export async function tellSupervisor(path, unsent) {
  const until = performance.now() + CARER_MILLISECONDS;
  const own = ++told;
  while (own === told && unsent() && performance.now() < until && (await request("POST", path)).error) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
