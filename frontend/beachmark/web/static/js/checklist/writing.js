// The dialog for a crack, or for a member that could not be reached. All that is put in is kept at once as a draft,
// because a phone may close the page while its camera is open.

import { newKey, result } from "../device.js";
import { element } from "../dom.js";
import { addEntries, removePhoto } from "../outbox.js";

const FIELDS = ["result", "size_mm", "action", "note", "method", "date"];

export const draftId = (structure_id, item) => `${structure_id} ${item.member_id}`;

// Many phones offer only a comma for decimals. "1,250" could mean either, so it is refused.
function sizeOf(text) {
  if (!text.trim()) return null;
  const size = /^(\d+\.?\d*|\.\d+|\d+,\d\d?)$/.test(text.trim()) ? Number(text.trim().replace(",", ".")) : NaN;
  return size > 0 && size <= 1e6 ? size : NaN;
}

export class Writer {
  #dialog = document.querySelector("#entry");
  #form = this.#dialog.querySelector("form");
  #busy = Promise.resolve();
  #addresses = [];

  // `page` has the `device`, the `checklist`, `common(item)` for any entry, and `changed()`.
  constructor(page) {
    this.page = page;
    const on = (selector, type, work) =>
      this.#form.querySelectorAll(selector).forEach((each) => each.addEventListener(type, () => work(each)));
    this.#form.addEventListener("input", ({ target }) => target.type !== "file" && this.#typed());
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#inTurn(() => this.#save());
    });
    on("[type=file]", "click", () => this.#inTurn(() => this.#keep()));
    on("[type=file]", "change", (input) => {
      const files = [...input.files];
      this.#inTurn(() => this.#addPhotos(files).finally(() => (input.value = "")));
    });
    on("[data-reason]", "click", (button) => {
      this.#form.elements.note.value = button.textContent;
      this.#typed();
    });
    on("[data-cancel]", "click", () => this.#inTurn(() => this.#discard()));
    this.#dialog.addEventListener("close", () => this.#busy.then(() => page.changed(this.state)));
  }

  // So that Save waits for a photo that is still being stored.
  #inTurn(work) {
    this.#busy = this.#busy
      .then(() => this.#dialog.open && work())
      .catch((error) =>
        this.#fault(`This device could not store that, and may be full. ${error.message || error.name}`),
      );
  }

  #fault(message) {
    Object.assign(this.#form.querySelector("[data-fault]"), { textContent: message, hidden: !message });
  }

  // To change an `earlier` entry, or for a new one with these first `values`. A draft comes before both.
  open(state, earlier, values = {}) {
    const { item } = state;
    const { checklist } = this.page;
    const start = {
      result: item.open_crack?.state === "failed" ? "failed" : "crack",
      action: "none",
      ...this.page.common(item),
      ...earlier,
      ...values,
    };
    this.state = state;
    this.draft = state.draft ?? {
      id: draftId(checklist.structure_id, item),
      structure_id: checklist.structure_id,
      member: item.member,
      replaces: earlier?.key ?? null,
      fields: Object.fromEntries(FIELDS.map((name) => [name, String(start[name] ?? "")])),
      photos: [],
    };
    const { elements } = this.#form;
    this.missed = this.draft.fields.result === "not_reached";
    elements.method.replaceChildren(...Object.keys(checklist.methods).map((name) => new Option(name, name)));
    elements.date.min = checklist.commissioned;
    this.#form.reset();
    for (const name of FIELDS) elements[name].value = this.draft.fields[name];
    this.#dialog.querySelector("h2").textContent = `${this.missed ? "Could not reach" : "Finding on"} ${item.member}`;
    this.#form
      .querySelectorAll("[data-for]")
      .forEach((part) => (part.hidden = part.disabled = (part.dataset.for === "missed") !== this.missed));
    this.#form.querySelector("[data-note]").textContent = this.missed ? "Reason" : "Note";
    this.#fault("");
    this.#adapt();
    this.#showPhotos();
    this.#dialog.showModal();
  }

  #adapt() {
    const { elements } = this.#form;
    const measured = this.page.checklist.methods[elements.method.value];
    this.#form.querySelector("[data-measured]").textContent = measured
      ? `The crack's ${measured}, for ${elements.method.value}.`
      : "If it was measured.";
    elements.size_mm.closest("label").hidden = elements.result.value === "no_crack";
  }

  #typed() {
    this.#adapt();
    this.#inTurn(() => this.#keep());
  }

  #keep(photo, content) {
    const fields = Object.fromEntries(FIELDS.map((name) => [name, this.#form.elements[name].value]));
    if (this.missed) fields.result = "not_reached";
    return this.page.device.change(async ({ drafts, photos }) => {
      const kept = (await result(drafts.get(this.draft.id)))?.photos ?? [];
      this.draft = { ...this.draft, fields, photos: photo ? [...kept, photo] : kept };
      drafts.put(this.draft);
      if (photo) photos.put(content, photo.id);
    });
  }

  #photos() {
    return [...(this.draft.replaces ? this.state.photos : []), ...this.draft.photos];
  }

  async #addPhotos(files) {
    const { most_photos, most_photo_bytes } = this.page.checklist;
    const faults = [];
    for (const file of files) {
      if (file.size > most_photo_bytes)
        faults.push(`${file.name} is over ${most_photo_bytes / 2 ** 20} MB, and was not added.`);
      else if (this.#photos().length >= most_photos)
        faults.push(`${file.name} was not added: a finding takes ${most_photos} photos.`);
      // A copy, since the camera's own file may be gone by the time it is sent.
      else await this.#keep({ id: newKey(), name: file.name, type: file.type }, await file.arrayBuffer());
    }
    this.#fault(faults.join(" "));
    this.#showPhotos();
  }

  #showPhotos() {
    this.#addresses.splice(0).forEach(URL.revokeObjectURL);
    const tile = (photo) => {
      // Few browsers can show HEIC. The server converts it.
      const image = element("img", {
        alt: photo.name,
        onerror: () => image.replaceWith(element("p", { class: "help" }, photo.name)),
      });
      this.page.device
        .get("photos", photo.id)
        .then((content) =>
          this.#addresses.push((image.src = URL.createObjectURL(new Blob([content ?? ""], { type: photo.type })))),
        );
      const remove = async () => {
        await removePhoto(this.page.device, photo.id);
        for (const owner of [this.state, this.draft])
          owner.photos = owner.photos.filter((each) => each.id !== photo.id);
        this.#showPhotos();
      };
      return element(
        "li",
        {},
        image,
        element(
          "button",
          {
            type: "button",
            class: "button",
            "aria-label": `Remove ${photo.name}`,
            onclick: () => this.#inTurn(remove),
          },
          "Remove",
        ),
      );
    };
    this.#form.querySelector(".photos").replaceChildren(...this.#photos().map(tile));
  }

  async #save() {
    await this.#keep();
    const { fields, id, replaces } = this.draft;
    const { own, item } = this.state;
    const note = fields.note.trim();
    const size_mm = this.missed || fields.result === "no_crack" ? null : sizeOf(fields.size_mm);
    if (Number.isNaN(size_mm))
      return this.#fault("Give the size as a number above 0, such as 12.5, or leave it empty.");
    if (this.missed && !note) return this.#fault("Choose or type the reason.");
    const finding = this.missed ? { method: null } : { method: fields.method, size_mm, action: fields.action };
    // A member has one finding for each day and method, so a second of one's own is a change of the first.
    const same = own && own.result !== "not_reached" && own.date === fields.date && own.method === finding.method;
    const body = {
      ...this.page.common(item),
      ...finding,
      date: fields.date,
      result: fields.result,
      note,
      replaces: replaces ?? (same ? own.key : null),
    };
    await addEntries(this.page.device, this.draft.structure_id, [{ body, draft: id }]);
    this.#dialog.close();
  }

  async #discard() {
    const { photos, id } = this.draft;
    const kept = await this.page.device.get("drafts", id);
    if (
      kept &&
      (photos.length || kept.fields.size_mm || kept.fields.note) &&
      !confirm("Discard what you have put in here?")
    )
      return;
    await discardDraft(this.page.device, this.draft);
    this.#dialog.close();
  }
}

export const discardDraft = (device, draft) =>
  device.change((stores) => {
    stores.drafts.delete(draft.id);
    draft.photos.forEach((photo) => stores.photos.delete(photo.id));
  });
