// The checklist of one structure.

import { result, url } from "../device.js";
import { counted, day, element, isoDate, notice } from "../dom.js";
import { zoom } from "../drawing.js";
import { addEntries, discardEntry, settlePhoto, summary } from "../outbox.js";
import { canBeCleared, inWords, isDamage, stateOf } from "./answers.js";
import { card, pinAt, refusedEntry, refusedPhoto } from "./cards.js";
import { Sync } from "./syncing.js";
import { fetchChecklist, fetchImages, imageAddress, keepPage } from "./taking.js";
import { Writer, discardDraft, draftId } from "./writing.js";

const CARDS_AT_ONCE = 100;
const NEWS_EVERY_MS = 60_000;
const BASES = { programme: "the latest programme", assessment: "the latest assessment" };

const part = (name) => document.querySelector(`[data-${name}]`);

// Leaves what is unchanged in place, so that nothing moves or is read out again.
function fill(target, ...children) {
  const fresh = element("div", {}, children);
  if (target && target.innerHTML !== fresh.innerHTML) target.replaceChildren(...fresh.childNodes);
}

export class Survey {
  #cards = new Map();
  #listed = new Set();
  #most = CARDS_AT_ONCE;
  #fetchedAt = 0;
  #pageFault;
  #missingImages;
  #fault = "";
  #showing = Promise.resolve();

  constructor(device, structure_id) {
    Object.assign(this, { device, structure_id });
    this.filters = part("filters").elements;
    this.fields = part("settings").elements;
    this.writer = new Writer(this);
    this.sync = new Sync(device, (sent) => this.#fetchNews(sent), () => this.show());
  }

  async start() {
    this.settings = (await this.device.get("settings", this.structure_id)) ?? {};
    for (const form of [part("filters"), part("settings")]) form.addEventListener("submit", (event) => event.preventDefault());
    part("filters").addEventListener("input", () => {
      this.#listed.clear();
      this.#most = CARDS_AT_ONCE;
      this.show();
    });
    part("settings").addEventListener("change", ({ target }) => this.#set(target));
    part("more").addEventListener("click", () => (this.#most += CARDS_AT_ONCE) && this.show());
    part("next").addEventListener("click", () => this.#goToNext());
    part("clear-all").addEventListener("click", () => this.#clearAll());
    for (const button of document.querySelectorAll("#picture [data-zoom]")) {
      button.addEventListener("click", () => zoom(document.querySelector("#picture .drawing"), Number(button.dataset.zoom)));
    }
    keepPage().then((fault) => {
      this.#pageFault = fault;
      this.show();
    });
    await this.show();
    const unfinished = this.states?.find((state) => state.draft);
    if (unfinished) this.writer.open(unfinished);
    this.sync.run();
  }

  async #fetchNews(now) {
    if (!now && Date.now() - this.#fetchedAt < NEWS_EVERY_MS) return;
    await this.sync.checkSession();
    await fetchChecklist(this.device, this.structure_id, new URLSearchParams(location.search).get("survey"));
    this.#fetchedAt = Date.now();
    await this.show();
    // Not waited for, so that a large drawing holds up no entry.
    this.fetchingImages ??= fetchImages(this.device, this.checklist).then((missing) => {
      this.#missingImages = missing;
      this.fetchingImages = null;
      this.show();
    });
  }

  // A date or a method that was chosen holds for the day on which it was, so that none lingers unnoticed.
  #chosen(name) {
    return this.settings.chosen_on === isoDate() ? this.settings[name] : "";
  }

  async #set({ name, value }) {
    if (name === "survey") return location.assign(`?${new URLSearchParams({ survey: value })}`);
    const { date, method, inspector } = this.fields;
    this.settings = { chosen_on: isoDate(), date: date.value === isoDate() ? "" : date.value, method: method.value, inspector: inspector.value.trim() };
    await this.#attempt(() => this.device.change(({ settings }) => settings.put(this.settings, this.structure_id)));
  }

  common({ member, member_id, method }) {
    const chosen = this.#chosen("method");
    const inspector = this.settings.inspector || this.device.user;
    return { member, member_id, date: this.#chosen("date") || isoDate(), method: chosen in this.checklist.methods ? chosen : method, inspector };
  }

  async #attempt(work, state) {
    this.#fault = await work().then(() => "", (error) => error.message || error.name);
    await this.changed(state);
    if (this.#fault) part("notices").scrollIntoView();
  }

  async changed(state) {
    await this.show();
    if (state) this.#cards.get(state.item.member_id)?.element.focus({ preventScroll: true });
    this.sync.run();
  }

  #add(bodies, state) {
    return this.#attempt(() => addEntries(this.device, this.structure_id, bodies.map((body) => ({ body }))), state);
  }

  act = {
    date: () => this.#chosen("date") || isoDate(),
    image: (path) => imageAddress(this.device, this.structure_id, path),
    write: (state, earlier, values) => this.writer.open(state, earlier, values),
    view: (title, paths, pin) => this.#view(title, paths, pin),
    clear: (states) => {
      // A second tap may come before the card has changed.
      const fresh = states.filter((state) => !state.taken && (state.taken = true));
      return this.#add(fresh.map(({ item }) => ({ ...this.common(item), result: "no_crack", note: "" })), states.length === 1 && states[0]);
    },
    undo: (state) => {
      const { own, item } = state;
      if (state.taken || (own.result !== "no_crack" && !confirm(`Withdraw this entry on ${item.member}, with any photos? ${inWords(own)}.`))) return;
      state.taken = true;
      this.#add([{ ...this.common(item), method: null, date: own.date, result: "withdrawn", replaces: own.key }], state);
    },
    discard: (entry) => confirm("Discard this entry and its photos for good?") && this.#attempt(() => discardEntry(this.device, entry.number)),
    discardPhoto: (photo) => confirm(`Discard ${photo.name} for good?`) && this.#attempt(() => settlePhoto(this.device, photo.id)),
    retryPhoto: ({ id }) =>
      this.#attempt(() =>
        this.device.change(async ({ entries }) => {
          for (const entry of await result(entries.getAll())) {
            entries.put({ ...entry, photos: entry.photos.map((photo) => (photo.id === id ? { ...photo, refusal: null } : photo)) });
          }
        }),
      ),
    savePhoto: async ({ id, name, type }) => {
      element("a", { href: URL.createObjectURL(new Blob([await this.device.get("photos", id)], { type })), download: name }).click();
    },
  };

  // The first of the `paths` that can be had.
  async #view(title, paths, pin) {
    const dialog = document.querySelector("#picture");
    const figure = dialog.querySelector(".drawing");
    const sheet = figure.querySelector(".sheet");
    dialog.querySelector("h2").textContent = title;
    sheet.replaceChildren("Loading…");
    figure.style.setProperty("--zoom", 1);
    dialog.showModal();
    let address;
    for (const path of paths) address ??= await this.act.image(path);
    if (!address) return sheet.replaceChildren("This is not on this device.");
    const image = element("img", { src: address, alt: title });
    await image.decode();
    sheet.style.setProperty("--shape", image.naturalWidth / image.naturalHeight);
    sheet.replaceChildren(image, pin ? pinAt(pin) : "");
    figure.style.setProperty("--zoom", pin ? 2 : 1);
    sheet.querySelector(".pin")?.scrollIntoView({ block: "center", inline: "center" });
  }

  #toClear() {
    return this.matching.filter((state) => canBeCleared(state) && !state.findings.length && !state.missed && !state.own && (state.waiting || !state.item.due));
  }

  #clearAll() {
    const states = this.#toClear();
    const names = states.slice(0, 5).map((state) => state.item.member).join(", ") + (states.length > 5 ? ", …" : "");
    if (confirm(`Record ${counted(states.length, "member")} as inspected and clear? Do so only if each one was looked at.\n\n${names}`)) this.act.clear(states);
  }

  async #goToNext() {
    const place = this.matching.findIndex((state) => !state.answered || state.draft || state.refused.length);
    if (place < 0) return;
    this.#most = Math.max(this.#most, place + 10);
    await this.show();
    const next = this.#cards.get(this.matching[place].item.member_id).element;
    next.scrollIntoView({ block: "center" });
    next.focus({ preventScroll: true });
  }

  // One at a time, so that an earlier reading never comes after a later one.
  show() {
    return (this.#showing = this.#showing.catch(() => {}).then(() => this.#show()));
  }

  async #show() {
    const own = (all) => all.filter((each) => each.structure_id === this.structure_id);
    // The entries first: a checklist that arrives in between then has them twice, which shows, and not at all, which would mislead.
    const [entries, drafts] = [own(await this.device.all("entries")), own(await this.device.all("drafts"))];
    const checklist = (this.checklist = await this.device.get("checklists", this.structure_id));
    if (!part("survey")) return;
    part("survey").hidden = !checklist;
    if (!checklist) {
      const lacking = this.sync.trouble === "No connection." ? notice("caution", "No connection.", "This checklist is not on this device. Open it once while you have one.") : "Loading the checklist…";
      return fill(part("notices"), this.sync.notice() ?? lacking);
    }
    const byMember = new Map(checklist.items.map((item) => [item.member_id, []]));
    entries.forEach((entry) => byMember.get(entry.body.member_id)?.push(entry));
    const byId = new Map(drafts.map((draft) => [draft.id, draft]));
    this.states = checklist.items.map((item) => stateOf(item, byMember.get(item.member_id), byId.get(draftId(this.structure_id, item)), checklist.visit_from));
    this.#showHeading();
    this.#showNotices(entries.filter((entry) => !byMember.has(entry.body.member_id)), drafts.filter((draft) => !this.states.some((state) => state.draft === draft)));
    this.#showCards();
    this.#showProgress(summary(entries, drafts));
  }

  #showHeading() {
    const { structure, survey, surveys, opens, closes, items, methods } = this.checklist;
    const window = closes && (opens && opens < closes ? `${day(opens)} to ${day(closes)}` : `by ${day(closes)}`);
    document.title = `Checklist · ${structure} · Beachmark`;
    fill(document.querySelector("h1"), structure);
    fill(part("about"), survey ? `${survey === closes ? "Inspection" : `${survey},`} ${window}. ` : "", element("a", { href: url(`structures/${this.structure_id}/findings`) }, "Findings on record"));
    const offer = (select, options, value = select.value) => {
      if (select === document.activeElement) return;
      fill(select, options.map(([key, title]) => element("option", { value: key }, title)));
      select.value = options.some(([key]) => key === value) ? value : options[0]?.[0];
      select.closest("label").hidden = options.length < 2;
    };
    // The two outermost levels are enough to choose from, and the search finds any other.
    const places = new Set(items.flatMap(({ location }) => [1, 2].map((depth) => location.split(" / ").slice(0, depth).join(" / "))).filter(Boolean));
    offer(this.filters.location, [["", "All"], ...[...places].map((each) => [each, each])]);
    offer(this.fields.survey, surveys.map((each) => [each, day(each)]), survey);
    offer(this.fields.method, [["", "As asked for each member"], ...Object.keys(methods).map((each) => [each, each])], this.#chosen("method"));
    const { date, inspector } = this.fields;
    if (date !== document.activeElement) Object.assign(date, { value: this.act.date(), min: this.checklist.commissioned });
    if (inspector !== document.activeElement) inspector.value = this.settings.inspector || this.device.user;
  }

  #showNotices(strayEntries, strayDrafts) {
    const { basis, survey, counts_from, archived } = this.checklist;
    const count = (name) => this.states.flatMap((state) => state[name]).length;
    const discard = (draft) => element("button", { class: "button grave", onclick: () => this.#attempt(() => discardDraft(this.device, draft)) }, "Discard it");
    fill(part("notices"),
      this.#fault && notice("danger", "That was not kept.", `This device could not store it: ${this.#fault}`),
      this.sync.notice(),
      archived && notice("danger", "This structure is archived.", "It takes no entries until an engineer restores it."),
      count("conflicts") && notice("danger", `${counted(count("conflicts"), "conflict")}.`, "Two people gave different answers. Both are kept. ", element("a", { href: url(`structures/${this.structure_id}/findings#conflicts`) }, "See and settle")),
      count("refused") && notice("danger", `${counted(count("refused"), "entry was", "entries were")} refused.`, "See ", this.states.filter((state) => state.refused.length).slice(0, 5).map((state) => state.item.member).join(", "), " below."),
      strayEntries.map((entry) => [entry.state === "refused" && refusedEntry(entry, this.act), entry.photos.filter((photo) => photo.refusal).map((photo) => refusedPhoto(photo, this.act))]),
      strayDrafts.map((draft) => notice("danger", "Unfinished.", `${draft.member} has left the structure. ${inWords(draft.fields)}. ${draft.fields.note}`, element("div", { class: "row" }, discard(draft)))),
      this.#pageFault && notice("caution", "This page will not open with no connection.", `${this.#pageFault} Keep it open in the tank, and do not reload it there. Your entries and photos are kept on this device all the same.`),
      this.#chosen("date") && notice("caution", "", `New entries are dated ${day(this.act.date())}, not today.`),
      basis in BASES && survey && notice("info", "Not approved.", `What is due comes from ${BASES[basis]}.`),
      basis === "official" && counts_from > this.act.date() && notice("caution", "Too early for this survey.", `Findings are stored, but only those from ${day(counts_from)} on carry it out.`),
      !survey && notice("info", "", basis === "none" ? "Nothing is planned yet, so every member is listed." : "No inspection is planned. Show all members to record a finding."));
    const ready = this.#pageFault === null && this.#missingImages === 0;
    const fetched = new Date(this.checklist.fetched_at);
    const age = `List of ${day(isoDate(fetched))}, ${fetched.toTimeString().slice(0, 5)}.`;
    fill(part("ready"), ready ? element("span", { class: "badge good" }, "Ready for no signal") : this.#missingImages ? `${counted(this.#missingImages, "picture is", "pictures are")} not on this device.` : this.fetchingImages ? "Fetching the pictures…" : "", ` ${age}`);
  }

  #showCards() {
    const { show, location, search } = this.filters;
    const wanted = search.value.trim().toLowerCase();
    const busy = (state) => state.draft || state.refused.length || state.conflicts.length || state.photos.some((photo) => photo.refusal);
    const kinds = {
      due: (state) => state.item.due || state.own || state.findings.length || state.missed || busy(state),
      open: (state) => state.waiting || busy(state),
      all: () => true,
    };
    // A search looks among all members. A card stays until the filters change, so that none moves under the thumb.
    this.matching = this.states.filter((state) => {
      const { member, member_id, group, description, location: own } = state.item;
      const inside = !location.value || `${own} / `.startsWith(`${location.value} / `);
      return inside && (wanted ? [member, group, description, own].join("\n").toLowerCase().includes(wanted) : kinds[show.value](state) || this.#listed.has(member_id));
    });
    const [list, wantedElements, cards] = [part("cards"), [], new Map()];
    let place = null;
    for (const state of this.matching.slice(0, this.#most)) {
      const { member_id, location: own } = state.item;
      const reuse = (key, signature, make) => {
        const earlier = this.#cards.get(key);
        cards.set(key, earlier?.signature === signature && !earlier.state?.taken ? earlier : { signature, element: make(), state });
        if (earlier?.element.contains(document.activeElement)) this.focused = cards.get(key).element;
        wantedElements.push(cards.get(key).element);
      };
      if (own !== place) reuse(`before ${member_id}`, (place = own), () => element("h2", {}, own || (this.states[0].item.location ? "No location" : "Members")));
      const { method, date } = this.common(state.item);
      reuse(member_id, JSON.stringify([state, method, date, this.checklist.drawings.find((each) => each.id === state.item.drawing_id)?.digest]), () => card(state, this.checklist, method, this.act));
      this.#listed.add(member_id);
    }
    this.#cards = cards;
    const staying = new Set(wantedElements);
    [...list.children].forEach((child) => staying.has(child) || child.remove());
    wantedElements.forEach((each, number) => list.children[number] === each || list.insertBefore(each, list.children[number] ?? null));
    if (this.focused && document.activeElement === document.body) this.focused.focus({ preventScroll: true });
    this.focused = null;
    part("none").hidden = this.matching.length > 0;
    part("more").hidden = this.matching.length <= this.#most;
    const left = this.#toClear().length;
    Object.assign(part("clear-all"), { hidden: left < 2, textContent: `All ${left.toLocaleString("en")} remaining${wanted || location.value ? " here" : ""} were clear` });
  }

  #showProgress(unsent) {
    const due = this.states.filter((state) => state.item.due);
    const answered = due.filter((state) => state.answered).length;
    const [cracks, missed] = [this.states.filter((state) => state.findings.some(isDamage)).length, due.filter((state) => state.missed).length];
    Object.assign(document.querySelector("progress"), { max: due.length || 1, value: answered });
    fill(part("progress"), element("strong", {}, `${answered.toLocaleString("en")} of ${due.length.toLocaleString("en")} answered`), cracks && `, ${cracks} cracked`, missed && `, ${missed} not reached`);
    const conflicts = this.states.flatMap((state) => state.conflicts).length;
    fill(part("sending"), unsent ? element("strong", {}, `Not sent: ${unsent}.`) : "Everything is sent.", ` ${this.sync.trouble}`, conflicts && element("strong", {}, ` ${counted(conflicts, "conflict")}.`));
    part("next").hidden = !this.matching.some((state) => !state.answered || state.draft || state.refused.length);
  }
}
