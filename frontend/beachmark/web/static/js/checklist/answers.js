// What is known of a member: the server's checklist, with this device's newer entries laid over it.

import { day } from "../dom.js";

const RESULTS = {
  no_crack: "Clear",
  crack: "Crack",
  failed: "Failed",
  false_call: "False call",
  not_reached: "Could not reach",
  withdrawn: "Withdrawn",
};

export const isDamage = ({ result }) => result === "crack" || result === "failed";

export function inWords(said) {
  const action = said.action && said.action !== "none" ? said.action : isDamage(said) && "left in place";
  return [RESULTS[said.result], said.size_mm && `${said.size_mm}\u00a0mm`, action].filter(Boolean).join(", ");
}

export const whenAndHow = (said) => `${said.method ? `by ${said.method} ` : ""}on ${day(said.date)}`;

// `entries` are this member's, in order.
export function stateOf(item, entries, draft, visitFrom) {
  const newer = entries.filter((entry) => entry.state !== "listed");
  const replaced = new Set(newer.filter((entry) => entry.state !== "refused").map((entry) => entry.body.replaces));
  // The checklist may already include an entry whose confirmation was lost.
  const superseded = (said) => said && (replaced.has(said.key) || newer.some((entry) => entry.body.key === said.key));
  const gone = superseded(item.own) && item.own.state === "stored" ? item.own.finding_id : null;
  const local = newer.filter(
    (entry) => entry.state !== "refused" && !replaced.has(entry.body.key) && entry.body.result !== "withdrawn",
  );
  const said = local.map((entry) => ({
    ...entry.body,
    unsent: entry.state === "waiting",
    state: entry.conflict ? "conflict" : null,
  }));
  const looked = said.filter((each) => each.result !== "not_reached");
  const findings = [...item.findings.filter((each) => each.id !== gone), ...looked];
  const tried = said.length
    ? said.at(-1).result === "not_reached" && said.at(-1)
    : !superseded(item.not_reached) && item.not_reached;
  const waiting = !looked.length && (item.waiting || (item.due && gone !== null && !findings.length));
  const own = said.at(-1) ?? (superseded(item.own) ? null : item.own);
  const missed = Boolean(tried && (tried === own || tried.key === own?.key || tried.date >= visitFrom));
  return {
    item,
    findings,
    tried: tried || null,
    missed,
    own,
    waiting,
    // The schedule may ask for a second look by the same method later in this survey.
    answered: !waiting || missed || findings.some((each) => each.method === item.method),
    conflicts: item.conflicts.filter((each) => !superseded(each)),
    refused: newer.filter((entry) => entry.state === "refused"),
    photos: entries.flatMap((entry) => entry.photos),
    draft,
  };
}

// Whether one tap may call it clear. An open crack stays open whatever a look says.
export const canBeCleared = (state) => !state.item.open_crack && !state.draft && !state.refused.length;
