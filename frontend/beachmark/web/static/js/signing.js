// On every page: whose device this is, what they have not sent, and signing out.

import { Device, holder, leaver, url } from "./device.js";
import { counted, element, notice } from "./dom.js";
import { send, unsentWork } from "./outbox.js";
import { SignedOut, ask, session } from "./server.js";

// With no connection it stays to be done.
async function endSessionOf(user) {
  try {
    const now = await session();
    if (now.user === user) await ask("sign-out", { method: "POST", headers: { "X-CSRF-Token": now.csrf } });
    leaver.set(null);
  } catch (error) {
    if (error instanceof SignedOut) leaver.set(null);
  }
}

// `form` is the frame's, which a page that came from this device lacks.
export async function signOut(user, form) {
  const unsent = await unsentWork(new Device(user)).catch(() => "");
  const warning = `Not sent yet: ${unsent}.\n\nThis work stays on this device, and counts for nothing until you sign in here again. Sign out all the same?`;
  if (unsent && !confirm(warning)) return;
  const reachable =
    form &&
    (await session().then(
      () => true,
      (error) => error instanceof SignedOut,
    ));
  if (!reachable) leaver.set(user);
  holder.set(null);
  if (reachable) return form.submit();
  await endSessionOf(user);
  location.assign(url("checklists"));
}

async function sendAndTell(device) {
  const panel = element("aside", {
    class: "unsent screen-only",
    "aria-label": "Work on this device",
    "aria-live": "polite",
  });
  const link = () => element("a", { href: url("checklists") }, "See the checklists.");
  const tell = (...content) => {
    panel.replaceChildren(notice(...content));
    if (!panel.isConnected) document.querySelector("main").before(panel);
  };
  const showUnsent = async () => {
    const unsent = await unsentWork(device);
    if (unsent) tell("caution", "Not sent yet:", `${unsent}. `, link());
    return unsent;
  };
  if (!(await showUnsent())) return;
  const { entries, photos, conflicts } = await send(device, showUnsent);
  if (await showUnsent())
    return addEventListener("online", () => sendAndTell(device).then(() => panel.remove()), { once: true });
  const sent = `${counted(entries, "entry", "entries")} and ${counted(photos, "photo")} from this device. `;
  if (conflicts)
    tell("danger", "Sent:", sent, `${counted(conflicts, "is", "are")} in conflict with the record. `, link());
  else if (entries + photos) tell("good", "Sent:", sent);
  else panel.remove(); // Another tab has sent it.
}

// The user whose work this page may show, or null.
async function start() {
  const { user } = document.body.dataset;
  const left = leaver.get();
  if (left) await endSessionOf(left);
  if (user && user === left) {
    location.replace(url("sign-in"));
    return null;
  }
  if (user) holder.set(user);
  document.addEventListener(
    "submit",
    (event) => {
      const form = event.target;
      const path =
        form.getAttribute("action") === null ? location.href : new URL(form.getAttribute("action"), location.href).href;
      if (user && path === url("sign-out")) {
        event.preventDefault();
        event.stopPropagation();
        signOut(user, form);
      }
      // Before the answer, which may never come.
      const name = path.split("?")[0] === url("sign-in") && form.elements.name?.value.trim().toLowerCase();
      if (name && name !== holder.get()) holder.set(null);
    },
    true,
  );
  if (user && !document.querySelector("[data-checklists]")) sendAndTell(new Device(user)).catch(() => {});
  return holder.get();
}

// A browser that allows no storage has nothing to send, and the checklist says so itself.
export const deviceUser = start().catch(() => null);
