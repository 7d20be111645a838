// Starts a checklist or the list of those on this device, by the page's address. With no connection, the service worker
// gives this page for any address.

import { Device, url } from "../device.js";
import { day, element, fill, notice, part } from "../dom.js";
import { summary } from "../outbox.js";
import { deviceUser, signOut } from "../signing.js";
import { Survey } from "./survey.js";
import { Sync } from "./syncing.js";
import { forgetChecklist, keepPage } from "./taking.js";

const notices = part("notices");
const fromDevice = !document.body.dataset.user;
const path = location.pathname.slice(new URL(url("")).pathname.length);

async function listChecklists(device) {
  const list = part("taken");
  const show = async () => {
    const [checklists, entries, drafts] = await Promise.all(
      ["checklists", "entries", "drafts"].map((store) => device.all(store)),
    );
    const cards = checklists.map(({ structure_id, structure, survey, items }) => {
      const own = (all) => all.filter((each) => each.structure_id === structure_id);
      const unsent = summary(own(entries), own(drafts));
      const conflicts =
        items.some((item) => item.conflicts.length) ||
        own(entries).some((entry) => entry.state === "sent" && entry.conflict);
      const forget = () => forgetChecklist(device, structure_id).then(show);
      return element(
        "section",
        { class: "card" },
        element("h2", {}, structure),
        element(
          "p",
          {},
          survey && `${day(survey)}. `,
          unsent ? element("strong", {}, `Not sent: ${unsent}. ${sync.trouble}`) : "Everything is sent.",
          conflicts && element("strong", {}, " There is a conflict."),
        ),
        element(
          "div",
          { class: "answers" },
          element(
            "a",
            {
              class: "button primary",
              href: url(`structures/${structure_id}/checklist`),
              "aria-label": `Open ${structure}`,
            },
            "Open",
          ),
          !unsent && element("button", { class: "button", onclick: forget }, "Remove from this device"),
        ),
      );
    });
    const elsewhere =
      fromDevice &&
      path !== "checklists" &&
      notice("caution", "No connection.", "That page needs the server. These checklists work without it.");
    fill(list, sync.notice(), elsewhere, cards);
    part("nothing-taken")?.toggleAttribute("hidden", checklists.length > 0);
  };
  const sync = new Sync(device, async () => {}, show);
  notices.replaceChildren();
  await show();
  keepPage();
  sync.run();
}

async function start() {
  const user = await deviceUser;
  if (!user && fromDevice) {
    return notices.replaceChildren(
      notice(
        "caution",
        "Nobody is signed in on this device.",
        "Signing in needs a connection. ",
        element("a", { href: url("sign-in") }, "Sign in"),
      ),
    );
  }
  if (!user) throw new Error("It allows this site no storage.");
  if (fromDevice) {
    const who = element(
      "div",
      { class: "who" },
      element("a", { href: url("checklists") }, `${user} · Checklists`),
      element("button", { onclick: () => signOut(user) }, "Sign out"),
    );
    document.querySelector(".masthead > div").append(who);
  }
  const [, structure_id] = path.match(/^structures\/(\d+)\/(?:checklist|findings\/record)$/) ?? [];
  await (structure_id ? new Survey(new Device(user), Number(structure_id)).start() : listChecklists(new Device(user)));
}

start().catch((error) => {
  notices.replaceChildren(
    notice(
      "danger",
      "The checklist cannot work in this browser.",
      `${error.message} Allow storage for this site, leave private browsing, or upload a survey sheet instead.`,
    ),
  );
});
