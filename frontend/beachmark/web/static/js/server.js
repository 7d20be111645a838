// Requests over a connection that may be missing, or may hang.

import { url } from "./device.js";

// The server was not reached, or could not answer for now.
export class Unreachable extends Error {}
export class SignedOut extends Error {}
export class Refused extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

// The answer's JSON or, with `as: "blob"`, its content. A redirect leads to a sign-in page, the server's or a proxy's.
export async function ask(path, { seconds = 60, as = "json", ...options } = {}) {
  let response, content;
  try {
    response = await fetch(url(path), { redirect: "manual", signal: AbortSignal.timeout(seconds * 1000), ...options });
    if (response.ok) return await response[as]();
    content = await response.json().catch(() => null);
  } catch {
    throw new Unreachable();
  }
  if (response.type === "opaqueredirect" || response.status === 401) throw new SignedOut();
  if (response.status >= 500 || [408, 429].includes(response.status)) throw new Unreachable();
  throw new Refused(response.status, content?.detail ?? `The server refused this (error ${response.status}).`);
}

// The signed-in `user`, and the `csrf` token that holds for that session alone.
export const session = () => ask("checklists/session", { seconds: 15 });
