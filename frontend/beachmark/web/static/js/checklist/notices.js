// What a survey's page says around its cards: the heading, what needs attention, and the progress.

import { url } from "../device.js";
import { badge, counted, day, element, fill, isoDate, notice, part } from "../dom.js";
import { inWords, isDamage } from "./answers.js";
import { refusedEntry, refusedPhoto } from "./cards.js";

// Time zones account for one day.
const MOST_CLOCK_ERROR_MS = 24 * 3_600_000;

const findingsLink = ({ structure_id }, text, anchor = "") =>
  element("a", { href: url(`structures/${structure_id}/findings${anchor}`) }, text);

export function showHeading({ checklist, pageFault, missingImages, fetchingImages }) {
  const { structure, simulated, survey, opens, closes, fetched_at } = checklist;
  const days = closes && (opens && opens < closes ? `${day(opens)} to ${day(closes)}` : `by ${day(closes)}`);
  document.title = `Checklist · ${structure} · Beachmark`;
  fill(document.querySelector("h1"), structure, simulated && [" ", element("span", { class: "tag" }, "Simulated")]);
  fill(
    part("about"),
    survey && `${["now", closes].includes(survey) ? "Inspection" : `${survey},`} ${days}. `,
    findingsLink(checklist, "Findings on record"),
  );
  const fetched = new Date(fetched_at);
  fill(
    part("ready"),
    pageFault === null && missingImages === 0 && badge("good", "Ready for no signal"),
    missingImages && `${counted(missingImages, "picture is", "pictures are")} not on this device.`,
    missingImages === undefined && fetchingImages && "Fetching the pictures…",
    ` List of ${day(isoDate(fetched))}, ${fetched.toTimeString().slice(0, 5)}.`,
  );
}

// Work on members that have left the structure, and so have no card.
function strays(entries, drafts, act) {
  const discard = (draft) =>
    element(
      "div",
      { class: "row" },
      element("button", { class: "button grave", onclick: () => act.discardDraft(draft) }, "Discard it"),
    );
  return [
    entries.filter((entry) => entry.state === "refused").map((entry) => refusedEntry(entry, act)),
    entries
      .flatMap((entry) => entry.photos)
      .filter((photo) => photo.refusal)
      .map((photo) => refusedPhoto(photo, act)),
    drafts.map((draft) =>
      notice(
        "danger",
        "Unfinished.",
        `${draft.member} has left the structure. ${inWords(draft.fields)}. ${draft.fields.note}`,
        discard(draft),
      ),
    ),
  ];
}

function aboutTheScope({ basis, survey, counts_from }, date) {
  if (basis === "none") return notice("info", "", "Nothing is planned yet, so every member is listed.");
  if (!survey) return notice("info", "", "No inspection is planned. Show all members to record a finding.");
  if (basis !== "official") return notice("info", "Not approved.", `What is due comes from the latest ${basis}.`);
  return (
    date < counts_from &&
    notice(
      "caution",
      "Too early for this survey.",
      `Findings are stored, but only those from ${day(counts_from)} on carry it out.`,
    )
  );
}

export function showNotices({ checklist, states, sync, act, fault, pageFault }, strayEntries, strayDrafts) {
  const conflicts = states.flatMap((state) => state.conflicts).length;
  const refused = states.filter((state) => state.refused.length || state.photos.some((photo) => photo.refusal));
  const [own, servers] = [isoDate(new Date(checklist.fetched_at)), checklist.today];
  fill(
    part("notices"),
    fault && notice("danger", "That was not kept.", `This device could not store it, and may be full. ${fault}`),
    sync.notice(),
    checklist.archived &&
      notice("danger", "This structure is archived.", "It takes no entries until an engineer restores it."),
    conflicts &&
      notice(
        "danger",
        `${counted(conflicts, "conflict")}.`,
        "Two answers differ. Both are kept. ",
        findingsLink(checklist, "See and settle", "#conflicts"),
      ),
    refused.length &&
      notice(
        "danger",
        "The server refused something.",
        `See ${refused
          .slice(0, 5)
          .map((state) => state.item.member)
          .join(", ")} below.`,
      ),
    strays(strayEntries, strayDrafts, act),
    Math.abs(Date.parse(own) - Date.parse(servers)) > MOST_CLOCK_ERROR_MS &&
      notice(
        "danger",
        "Check this device's clock.",
        `It dates your entries, and said ${day(own)} when the server's said ${day(servers)}.`,
      ),
    pageFault &&
      notice(
        "caution",
        "This page will not open with no connection.",
        `${pageFault} Keep it open in the tank, and do not reload it there. Your entries and photos are kept on this device all the same.`,
      ),
    act.date() !== isoDate() && notice("caution", "", `New entries are dated ${day(act.date())}, not today.`),
    aboutTheScope(checklist, act.date()),
  );
}

export function showProgress({ states, sync }, unsent) {
  const due = states.filter((state) => state.item.due);
  const [answered, missed] = ["answered", "missed"].map((key) => due.filter((state) => state[key]).length);
  const cracked = states.filter((state) => state.findings.some(isDamage)).length;
  const conflicts = states.flatMap((state) => state.conflicts).length;
  const strong = (text) => element("strong", {}, text);
  Object.assign(document.querySelector("progress"), { max: due.length || 1, value: answered });
  fill(
    part("progress"),
    strong(`${answered.toLocaleString("en")} of ${due.length.toLocaleString("en")} answered`),
    cracked && `, ${cracked} cracked`,
    missed && `, ${missed} not reached`,
  );
  fill(
    part("sending"),
    unsent ? strong(`Not sent: ${unsent}.`) : "Everything is sent.",
    ` ${sync.trouble}`,
    conflicts && strong(` ${counted(conflicts, "conflict")}.`),
  );
}
