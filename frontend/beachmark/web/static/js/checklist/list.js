// The members that the filters choose, as cards under the headings of their locations.

import { counted, element, part } from "../dom.js";
import { canBeCleared } from "./answers.js";
import { card } from "./cards.js";

const CARDS_AT_ONCE = 100;

const needsMending = (state) => state.draft || state.refused.length > 0 || state.photos.some((photo) => photo.refusal);
const needsAnswer = (state) => !state.answered || needsMending(state);

const KINDS = {
  due: (state) =>
    state.item.due ||
    state.own ||
    state.findings.length ||
    state.missed ||
    state.conflicts.length ||
    needsMending(state),
  open: (state) => state.waiting || state.conflicts.length || needsMending(state),
  all: () => true,
};

export class CardList {
  #filters = part("filters").elements;
  #most = CARDS_AT_ONCE;
  #matching = [];
  // Both are by member id. A card stays until the filters change, so that none moves under the thumb.
  #shown = new Map();
  #kept = new Set();

  constructor(survey) {
    this.survey = survey;
    part("filters").addEventListener("input", () => {
      this.#kept.clear();
      this.#most = CARDS_AT_ONCE;
      this.show();
    });
    part("more").addEventListener("click", () => {
      this.#most += CARDS_AT_ONCE;
      this.show();
    });
    part("next").addEventListener("click", () => this.#goToNext());
    part("clear-all").addEventListener("click", () => this.#clearAll());
  }

  focus({ item }) {
    const found = this.#shown.get(item.member_id)?.element;
    found?.focus({ preventScroll: true });
    return found;
  }

  #goToNext() {
    const place = this.#matching.findIndex(needsAnswer);
    this.#most = Math.max(this.#most, place + 10);
    this.show();
    this.focus(this.#matching[place]).scrollIntoView({ block: "center" });
  }

  #toClear() {
    const untouched = (state) => !state.findings.length && !state.missed && !state.own;
    return this.#matching.filter(
      (state) => canBeCleared(state) && untouched(state) && (state.waiting || !state.item.due),
    );
  }

  #clearAll() {
    const states = this.#toClear();
    const names =
      states
        .slice(0, 5)
        .map((state) => state.item.member)
        .join(", ") + (states.length > 5 ? ", …" : "");
    const question = `Record ${counted(states.length, "member")} as inspected and clear? Do so only if each one was looked at.`;
    if (confirm(`${question}\n\n${names}`)) this.survey.act.clear(states);
  }

  // A search looks among all members.
  #matches(state) {
    const { member, member_id, group, description, location } = state.item;
    const [kind, outer, wanted] = [
      this.#filters.show.value,
      this.#filters.location.value,
      this.#filters.search.value.trim(),
    ];
    if (outer && !`${location} / `.startsWith(`${outer} / `)) return false;
    if (wanted) return [member, group, description, location].join("\n").toLowerCase().includes(wanted.toLowerCase());
    return KINDS[kind](state) || this.#kept.has(member_id);
  }

  // Only the cards that have changed are made again.
  #elements() {
    const { checklist, states, act } = this.survey;
    const [before, elements] = [this.#shown, []];
    const add = (key, state, signature, make) => {
      const earlier = before.get(key);
      const now =
        earlier?.signature === signature && !earlier.state?.taken ? earlier : { signature, state, element: make() };
      this.#shown.set(key, now);
      elements.push(now.element);
    };
    this.#shown = new Map();
    let place = null;
    for (const state of this.#matching.slice(0, this.#most)) {
      const { member_id, location, drawing_id } = state.item;
      const { method, date } = this.survey.common(state.item);
      const digest = checklist.drawings.find((each) => each.id === drawing_id)?.digest;
      const title = location || (states[0].item.location ? "No location" : "Members");
      if (location !== place) add(`before ${member_id}`, null, title, () => element("h2", {}, title));
      add(member_id, state, JSON.stringify([state, method, date, digest]), () => card(state, checklist, method, act));
      this.#kept.add(member_id);
      place = location;
    }
    return elements;
  }

  show() {
    this.#matching = this.survey.states.filter((state) => this.#matches(state));
    const focused = [...this.#shown.values()].find((each) => each.element.contains(document.activeElement));
    const [list, elements] = [part("cards"), this.#elements()];
    const staying = new Set(elements);
    [...list.children].forEach((child) => staying.has(child) || child.remove());
    elements.forEach(
      (each, number) => list.children[number] === each || list.insertBefore(each, list.children[number] ?? null),
    );
    if (focused && !focused.element.isConnected) this.focus(focused.state);

    const left = this.#toClear().length;
    const here = this.#filters.search.value.trim() || this.#filters.location.value ? " here" : "";
    Object.assign(part("clear-all"), {
      hidden: left < 2,
      textContent: `All ${left.toLocaleString("en")} remaining${here} were clear`,
    });
    part("none").hidden = this.#matching.length > 0;
    part("more").hidden = this.#matching.length <= this.#most;
    part("next").hidden = !this.#matching.some(needsAnswer);
  }
}
