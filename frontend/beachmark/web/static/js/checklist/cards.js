// A member's card. `act` has what its buttons do.

import { url } from "../device.js";
import { badge, counted, day, element, notice } from "../dom.js";
import { canBeCleared, inWords, isDamage, whenAndHow } from "./answers.js";
import { drawingPath, photoPath } from "./taking.js";
import { pinAt } from "./viewer.js";

const button = (label, about, onclick, style = "") =>
  element("button", { type: "button", class: `button ${style}`, "aria-label": about, onclick }, label);

function pictures({ item }, drawing, act) {
  const picture = (about, path, pin, onclick) => {
    const image = element("img", { alt: "" });
    act
      .image(path)
      .then((address) => (address ? (image.src = address) : image.parentElement.replaceChildren("Not on this device")));
    return element(
      "button",
      { type: "button", class: "picture", "aria-label": about, onclick },
      element("span", {}, image, pin && pinAt(pin)),
    );
  };
  const place = `${item.member} on drawing ${item.drawing}`;
  const photo = `Last photo of ${item.member}`;
  return [
    drawing &&
      picture(place, drawingPath(drawing, true), item.pin, () =>
        act.view(place, [drawingPath(drawing, false), drawingPath(drawing, true)], item.pin),
      ),
    item.photo_id && picture(photo, photoPath(item.photo_id), null, () => act.view(photo, [photoPath(item.photo_id)])),
  ].filter(Boolean);
}

function facts(state, method) {
  const { item } = state;
  const crack = item.open_crack;
  const line = (...parts) => element("p", {}, ...parts);
  return [
    element(
      "h3",
      {},
      item.member,
      " ",
      element("span", { class: "tag" }, method),
      !item.due && [" ", element("span", { class: "tag" }, "Not due")],
    ),
    item.description && line(item.description),
    method !== item.method && item.due && line(element("strong", {}, `${item.method} is asked for.`)),
    crack &&
      line(
        badge("danger", crack.state === "failed" ? "Failed" : "Open crack"),
        crack.repair_by && ` Repair by ${day(crack.repair_by)}.`,
      ),
  ];
}

const history = ({ last, drawing }) => [
  element(
    "p",
    { class: "help" },
    last ? `Last: ${inWords(last).toLowerCase()}, ${whenAndHow(last)}. ${last.note}` : "No earlier finding.",
  ),
  drawing && element("p", { class: "help" }, `Drawing: ${drawing}`),
];

function remarks(state, structure_id, act) {
  const { item, findings, own, tried } = state;
  const who = (said) => (said.recorded_by ? `${said.recorded_by}: ` : "");
  const line = (said) =>
    element(
      "p",
      { class: "lines" },
      who(said),
      element("strong", {}, inWords(said)),
      `, ${whenAndHow(said)}. ${said.note}`,
    );
  // One's own plain answer is shown where its button was, so that the card keeps its height under the thumb.
  const plain = findings.length === 1 && own?.result === "no_crack" && own.state !== "conflict" && !own.note;
  const settle = () => element("a", { href: url(`structures/${structure_id}/findings#conflicts`) }, "Settle it");
  return [
    plain ? [] : findings.map(line),
    new Set(findings.map(isDamage)).size > 1 &&
      element("p", { class: "help" }, "These findings differ. All are kept, and a crack counts."),
    tried && line(tried),
    state.waiting &&
      findings.length > 0 &&
      element(
        "p",
        {},
        badge("caution", "Still due"),
        state.answered && !state.missed
          ? " The schedule asks for it on another day."
          : ` It needs ${item.method}, or a method that sees as much.`,
      ),
    state.conflicts.map((each) =>
      notice(
        "danger",
        "Conflict.",
        `${each.recorded_by} entered: ${inWords(each).toLowerCase()}, ${whenAndHow(each)}. `,
        each.on_record && `${each.on_record.recorded_by} had recorded: ${inWords(each.on_record).toLowerCase()}. `,
        "The entry is kept, but does not count yet. ",
        settle(),
      ),
    ),
    state.refused.map((entry) => refusedEntry(entry, act, () => act.write(state, entry.body))),
    state.photos.filter((photo) => photo.refusal).map((photo) => refusedPhoto(photo, act)),
    state.photos.some((photo) => !photo.refusal) &&
      element(
        "p",
        { class: "help" },
        `${counted(state.photos.filter((photo) => !photo.refusal).length, "photo")} to send.`,
      ),
  ];
}

export const refusedEntry = (entry, act, mend) =>
  notice(
    "danger",
    "Refused, and not stored.",
    `${entry.body.member}: ${inWords(entry.body).toLowerCase()}, ${whenAndHow(entry.body)}. ${entry.body.note ?? ""} `,
    `The server says: ${entry.refusal}`,
    element(
      "div",
      { class: "row" },
      mend && entry.body.result !== "withdrawn" && button("Mend it", null, mend),
      button("Discard it", null, () => act.discard(entry), "grave"),
    ),
  );

export const refusedPhoto = (photo, act) =>
  notice(
    "danger",
    "Photo refused.",
    photo.refusal,
    element(
      "div",
      { class: "row" },
      button("Save a copy", null, () => act.savePhoto(photo)),
      button("Try again", null, () => act.retryPhoto(photo)),
      button("Discard it", null, () => act.discardPhoto(photo), "grave"),
    ),
  );

function buttons(state, act) {
  const { item, own } = state;
  const named = (label, onclick, style) => button(label, `${label}: ${item.member}`, onclick, style);
  if (state.draft) return [named("Finish the entry", () => act.write(state), "primary")];
  if (state.refused.length) return [];
  if (own && own.result !== "not_reached") {
    const tone = own.state === "conflict" || isDamage(own) ? "danger" : "good";
    const said = element(
      "p",
      { class: `said ${tone}` },
      element("strong", {}, inWords(own).split(",")[0]),
      element("small", {}, own.unsent ? "Not sent yet" : own.state === "conflict" ? "In conflict" : "Sent"),
    );
    return [said, named("Change", () => act.write(state, own)), named("Undo", () => act.undo(state))];
  }
  return [
    canBeCleared(state)
      ? named("Clear", () => act.clear([state]), "clear")
      : named("Repaired", () => act.write(state, null, { action: "repaired" })),
    named(item.open_crack ? "Still there" : "Crack", () => act.write(state), "grave"),
    own
      ? named("Undo", () => act.undo(state))
      : named("Could not reach", () => act.write(state, null, { result: "not_reached" })),
  ];
}

export function card(state, { structure_id, drawings }, method, act) {
  const { item, own } = state;
  const tone =
    state.conflicts.length || state.refused.length || state.findings.some(isDamage)
      ? "danger"
      : state.missed
        ? "caution"
        : state.findings.length && !state.waiting
          ? "good"
          : "";
  const drawing = drawings.find((each) => each.id === item.drawing_id);
  const again =
    own &&
    own.result !== "not_reached" &&
    !state.draft &&
    (state.waiting || own.date !== act.date() || own.method !== method);
  return element(
    "article",
    { class: `card member ${tone}`, tabindex: "-1", "aria-label": item.member },
    element(
      "div",
      { class: "about" },
      element("div", {}, facts(state, method)),
      element("div", { class: "pictures" }, pictures(state, drawing, act)),
    ),
    element("div", {}, history(item)),
    remarks(state, structure_id, act),
    element("div", { class: "answers" }, buttons(state, act)),
    again &&
      button("Add another finding", `Add another finding: ${item.member}`, () =>
        act.write(state, null, state.waiting ? { result: "no_crack" } : {}),
      ),
  );
}
