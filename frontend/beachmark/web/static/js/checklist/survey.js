// The checklist of one structure: what its buttons do, and keeping it in step with the device and the server.

import { result } from "../device.js";
import { day, element, fill, isoDate, notice, part } from "../dom.js";
import { addEntries, discardEntry, removePhoto, retryPhoto, summary } from "../outbox.js";
import { Unreachable } from "../server.js";
import { inWords, stateOf } from "./answers.js";
import { CardList } from "./list.js";
import { showHeading, showNotices, showProgress } from "./notices.js";
import { Sync } from "./syncing.js";
import { fetchChecklist, fetchImages, imageAddress, keepPage } from "./taking.js";
import { view } from "./viewer.js";
import { Writer, discardDraft, draftId } from "./writing.js";

const NEWS_EVERY_MS = 60_000;

// A select that is in use is left alone, and one with no choice is hidden.
function offer(select, options, value = select.value) {
  if (select === document.activeElement) return;
  fill(
    select,
    options.map(([key, title]) => element("option", { value: key }, title)),
  );
  select.value = options.some(([key]) => key === value) ? value : options[0]?.[0];
  select.closest("label").hidden = options.length < 2;
}

export class Survey {
  // Why the last change could not be stored, and why the page will not open offline (undefined until that is known).
  fault = "";
  pageFault;
  missingImages;
  fetchingImages;
  #fields = part("settings").elements;
  #showing = Promise.resolve();
  #newsAt = 0;
  #restedAt = 0;
  #timer;

  constructor(device, structure_id) {
    Object.assign(this, { device, structure_id });
    this.list = new CardList(this);
    this.writer = new Writer(this);
    this.sync = new Sync(
      device,
      (changed) => this.#fetchNews(changed),
      () => this.show(),
    );
  }

  async start() {
    this.settings = (await this.device.get("settings", this.structure_id)) ?? {};
    for (const form of [part("filters"), part("settings")])
      form.addEventListener("submit", (event) => event.preventDefault());
    part("settings").addEventListener("change", ({ target }) => this.#set(target));
    keepPage().then((fault) => {
      this.pageFault = fault;
      this.show();
    });
    await this.show();
    const unfinished = this.states?.find((state) => state.draft);
    if (unfinished) this.writer.open(unfinished);
    this.sync.run();
  }

  // After a change it comes sooner, but a long list is not fetched again after every tap.
  async #fetchNews(changed) {
    const started = Date.now();
    if (changed) this.#newsAt = Math.min(this.#newsAt, this.#restedAt);
    clearTimeout(this.#timer);
    if (started < this.#newsAt) {
      this.#timer = setTimeout(() => document.hidden || this.sync.run(), this.#newsAt - started + 10);
      return;
    }
    await this.sync.checkSession();
    await fetchChecklist(this.device, this.structure_id, new URLSearchParams(location.search).get("survey"));
    this.#restedAt = Date.now() + Math.min(5 * (Date.now() - started), NEWS_EVERY_MS);
    this.#newsAt = Date.now() + NEWS_EVERY_MS;
    await this.show();
    // Not waited for, so that a large drawing holds up no entry.
    this.fetchingImages ??= fetchImages(this.device, this.checklist)
      .then((missing) => (this.missingImages = missing))
      .finally(() => {
        this.fetchingImages = null;
        this.show();
      });
  }

  // A date or a method that was chosen holds for the day on which it was, so that none lingers unnoticed.
  #chosen(name) {
    return this.settings.chosen_on === isoDate() ? this.settings[name] : "";
  }

  #set({ name, value }) {
    if (name === "survey") return location.assign(`?${new URLSearchParams({ survey: value })}`);
    const { date, method, inspector } = this.#fields;
    this.settings = {
      chosen_on: isoDate(),
      date: date.value === isoDate() ? "" : date.value,
      method: method.value,
      inspector: inspector.value.trim(),
    };
    this.#attempt(this.device.change(({ settings }) => settings.put(this.settings, this.structure_id)));
  }

  // What every new entry on this member says.
  common({ member, member_id, method }) {
    const chosen = this.#chosen("method");
    return {
      member,
      member_id,
      date: this.act.date(),
      method: Object.hasOwn(this.checklist.methods, chosen) ? chosen : method,
      inspector: this.settings.inspector || this.device.user,
    };
  }

  async #attempt(change, state) {
    this.fault = await change.then(
      () => "",
      (error) => error.message || error.name,
    );
    await this.changed(state);
    if (this.fault) part("notices").scrollIntoView();
  }

  async changed(state) {
    await this.show();
    if (state) this.list.focus(state);
    this.sync.run();
  }

  // A second tap may come before the card has changed, so each state is `taken` once.
  #answer(states, bodyOf) {
    const fresh = states.filter((state) => !state.taken);
    fresh.forEach((state) => (state.taken = true));
    const answers = fresh.map((state) => ({ body: { ...this.common(state.item), ...bodyOf(state) } }));
    return this.#attempt(addEntries(this.device, this.structure_id, answers), states.length === 1 && states[0]);
  }

  act = {
    date: () => this.#chosen("date") || isoDate(),
    image: (path) => imageAddress(this.device, this.structure_id, path),
    view: (title, paths, pin) =>
      view(
        title,
        paths.map((path) => () => this.act.image(path)),
        pin,
      ),
    write: (state, earlier, values) => this.writer.open(state, earlier, values),
    clear: (states) => this.#answer(states, () => ({ result: "no_crack", note: "" })),
    undo: (state) => {
      const { own, item } = state;
      if (
        own.result !== "no_crack" &&
        !confirm(`Withdraw this entry on ${item.member}, with any photos? ${inWords(own)}.`)
      )
        return;
      this.#answer([state], () => ({ method: null, date: own.date, result: "withdrawn", replaces: own.key }));
    },
    discard: (entry) =>
      confirm("Discard this entry and its photos for good?") && this.#attempt(discardEntry(this.device, entry.number)),
    discardDraft: (draft) =>
      confirm("Discard this and its photos for good?") && this.#attempt(discardDraft(this.device, draft)),
    discardPhoto: ({ id, name }) => confirm(`Discard ${name} for good?`) && this.#attempt(removePhoto(this.device, id)),
    retryPhoto: ({ id }) => this.#attempt(retryPhoto(this.device, id)),
    savePhoto: async ({ id, name, type }) => {
      const href = URL.createObjectURL(new Blob([await this.device.get("photos", id)], { type }));
      element("a", { href, download: name }).click();
    },
  };

  // One at a time, so that an earlier reading never comes after a later one.
  show() {
    return (this.#showing = this.#showing.catch(() => {}).then(() => this.#show()));
  }

  async #show() {
    const own = (store) =>
      result(store.getAll()).then((all) => all.filter((each) => each.structure_id === this.structure_id));
    const [entries, drafts, checklist] = await this.device.read((stores) =>
      Promise.all([own(stores.entries), own(stores.drafts), result(stores.checklists.get(this.structure_id))]),
    );
    if (!part("survey")) return; // Another user has the device.
    this.checklist = checklist;
    part("survey").hidden = !checklist;
    if (!checklist) {
      const lacking = notice(
        "caution",
        "No connection.",
        "This checklist is not on this device. Open it once while you have one.",
      );
      return fill(
        part("notices"),
        this.sync.notice() ?? (this.sync.error instanceof Unreachable ? lacking : "Loading the checklist…"),
      );
    }
    const byMember = new Map(checklist.items.map((item) => [item.member_id, []]));
    entries.forEach((entry) => byMember.get(entry.body.member_id)?.push(entry));
    const byId = new Map(drafts.map((draft) => [draft.id, draft]));
    this.states = checklist.items.map((item) =>
      stateOf(item, byMember.get(item.member_id), byId.get(draftId(this.structure_id, item)), checklist.visit_from),
    );
    const strayEntries = entries.filter((entry) => !byMember.has(entry.body.member_id));
    const strayDrafts = drafts.filter((draft) => !this.states.some((state) => state.draft === draft));
    showHeading(this);
    showNotices(this, strayEntries, strayDrafts);
    this.#showChoices();
    this.list.show();
    showProgress(this, summary(entries, drafts));
  }

  #showChoices() {
    const { survey, surveys, items, methods, commissioned } = this.checklist;
    const { date, inspector, method, survey: surveyField } = this.#fields;
    const pairs = (names) => [...names].map((name) => [name, name]);
    // The two outermost levels are enough to choose from, and the search finds any other.
    const places = items.flatMap(({ location }) =>
      [1, 2].map((depth) => location.split(" / ").slice(0, depth).join(" / ")),
    );
    offer(part("filters").elements.location, [["", "All"], ...pairs(new Set(places.filter(Boolean)))]);
    offer(
      surveyField,
      surveys.map((name) => [name, day(name)]),
      survey,
    );
    offer(method, [["", "As asked"], ...pairs(Object.keys(methods))], this.#chosen("method"));
    if (date !== document.activeElement) Object.assign(date, { value: this.act.date(), min: commissioned });
    if (inspector !== document.activeElement) inspector.value = this.settings.inspector || this.device.user;
  }
}
