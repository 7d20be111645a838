// Keeps a page and the server in step whenever there is a connection, and says how that stands.

import { holder, url } from "../device.js";
import { element, notice } from "../dom.js";
import { send } from "../outbox.js";
import { Refused, SignedOut, Unreachable, session } from "../server.js";

const RETRY_MS = 15_000;

export class Sync {
  error = null;
  #running = false;
  #again = false;

  // `fetchNews(sent)` is called after each round of sending, and `show()` whenever something may have changed.
  constructor(device, fetchNews, show) {
    Object.assign(this, { device, fetchNews, show });
    setInterval(() => document.hidden || this.run(), RETRY_MS);
    addEventListener("online", () => this.run());
    document.addEventListener("visibilitychange", () => document.hidden || this.run());
    // Someone has signed out or in, in another tab.
    const guard = () => holder.get() !== device.user && leave();
    addEventListener("storage", guard);
    addEventListener("pageshow", guard);
  }

  async run() {
    this.#again = true;
    if (this.#running) return;
    this.#running = true;
    while (this.#again) {
      this.#again = false;
      try {
        const report = await send(this.device, this.show);
        if (report.error && !(report.error instanceof Refused)) throw report.error;
        await this.fetchNews(report.entries + report.photos > 0 || this.error !== null);
        this.error = report.error;
      } catch (error) {
        this.error = error;
      }
      await this.show().catch(console.error);
    }
    this.#running = false;
  }

  // Nothing is fetched into one user's store under another's session.
  async checkSession() {
    const { user } = await session();
    if (user === this.device.user) return;
    holder.set(user);
    leave();
    throw new SignedOut();
  }

  // In a few words, or "" if all is well.
  get trouble() {
    if (!this.error) return "";
    if (this.error instanceof Unreachable) return "No connection.";
    if (this.error instanceof SignedOut) return "Sign in to send.";
    return this.error instanceof Refused ? "The server refuses." : "This device's storage fails, and may be full.";
  }

  notice() {
    if (!this.error || this.error instanceof Unreachable) return null;
    if (!(this.error instanceof SignedOut)) return notice("danger", this.trouble, this.error.message);
    // The sign-in page takes a path from the application's root.
    const next = `/${location.href.slice(url("").length).split("#")[0]}`;
    const link = element(
      "a",
      { class: "button primary", href: url(`sign-in?${new URLSearchParams({ next })}`) },
      "Sign in again",
    );
    return notice(
      "caution",
      "Your sign-in has expired.",
      "Your work is safe on this device, and you can go on. It is sent once you have signed in.",
      element("div", { class: "row" }, link),
    );
  }
}

function leave() {
  document
    .querySelector("main")
    .replaceChildren(
      notice("info", "", "The user of this device has changed. ", element("a", { href: url("checklists") }, "Go on")),
    );
}
