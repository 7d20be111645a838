// Entries and photos on their way. Each leaves this device only after the server has confirmed it.
//
// An entry is {number, structure_id, body, photos, state, tried, conflict, refusal}.
// Its state is "waiting", "refused", "sent", or "listed" once the checklist on this device includes it.
// Its body never changes, so the server can know it again.

import { counted } from "./dom.js";
import { newKey, result } from "./device.js";
import { Refused, SignedOut, ask, session } from "./server.js";

const BATCH = 50;

export const isUnsent = (entry) => entry.state === "waiting" || entry.state === "refused";

export function summary(entries, drafts) {
  const counts = [
    [entries.filter(isUnsent).length, "entry", "entries"],
    [entries.flatMap((entry) => entry.photos).length, "photo"],
    [drafts.length, "unfinished entry", "unfinished entries"],
  ];
  return counts
    .filter(([count]) => count)
    .map((each) => counted(...each))
    .join(", ");
}

// In words, or "" if there is none.
export const unsentWork = async (device) => summary(await device.all("entries"), await device.all("drafts"));

// Each of `answers` has an entry's `body`, and perhaps the `draft` that it was written in.
export const addEntries = (device, structure_id, answers) =>
  device.change(async (stores) => {
    const entries = await result(stores.entries.getAll());
    for (const { body, draft } of answers) {
      const earlier = entries.find((entry) => entry.body.key === body.replaces);
      const written = draft && (await result(stores.drafts.get(draft)));
      const entry = { structure_id, body: { ...body, key: newKey() }, state: "waiting", tried: false };
      entry.photos = [...(earlier?.photos ?? []), ...(written?.photos ?? [])];
      if (written) stores.drafts.delete(draft);
      // What the server has never had needs no taking back.
      if (earlier && (!earlier.tried || earlier.state === "refused")) {
        stores.entries.delete(earlier.number);
        entry.body.replaces = earlier.body.replaces;
      } else if (earlier) stores.entries.put({ ...earlier, photos: [] });
      if (body.result === "withdrawn") entry.photos.splice(0).forEach((photo) => stores.photos.delete(photo.id));
      if (body.result !== "withdrawn" || entry.body.replaces) stores.entries.add(entry);
    }
  });

export const discardEntry = (device, number) =>
  device.change(async (stores) => {
    const entry = await result(stores.entries.get(number));
    entry?.photos.forEach((photo) => stores.photos.delete(photo.id));
    stores.entries.delete(number);
  });

// Wherever it is. Without `changes` it leaves the device.
const changePhoto = (device, id, changes) =>
  device.change(async (stores) => {
    for (const store of [stores.entries, stores.drafts]) {
      for (const owner of await result(store.getAll())) {
        if (!owner.photos.some((photo) => photo.id === id)) continue;
        store.put({
          ...owner,
          photos: owner.photos.flatMap((photo) => (photo.id !== id ? photo : changes ? { ...photo, ...changes } : [])),
        });
      }
    }
    if (!changes) stores.photos.delete(id);
  });

export const removePhoto = (device, id) => changePhoto(device, id, null);
export const retryPhoto = (device, id) => changePhoto(device, id, { refusal: null });

// Marked before they go, since the server may take them even if its answer is lost.
const nextBatch = (device, structure_id, size) =>
  device.change(async ({ entries }) => {
    const waiting = (await result(entries.getAll())).filter(
      (entry) => entry.structure_id === structure_id && entry.state === "waiting",
    );
    waiting.slice(0, size).forEach((entry) => entries.put({ ...entry, tried: true }));
    return waiting.slice(0, size);
  });

const noteOutcomes = (device, outcomes) =>
  device.change(async ({ entries }) => {
    const all = await result(entries.getAll());
    for (const { key, state, refusal } of outcomes) {
      const entry = all.find((each) => each.body.key === key && each.state === "waiting");
      if (!entry) continue;
      if (state === "refused" && all.some((each) => each.body.replaces === key)) entries.delete(entry.number);
      else
        entries.put({
          ...entry,
          state: state === "refused" ? "refused" : "sent",
          conflict: state === "conflict",
          refusal,
        });
    }
  });

async function sendEntries(device, structure_id, csrf, report, progressed) {
  let size = BATCH;
  for (let batch; (batch = await nextBatch(device, structure_id, size)).length;) {
    const request = { method: "POST", headers: { "X-CSRF-Token": csrf, "Content-Type": "application/json" } };
    let outcomes = [];
    try {
      outcomes = await ask(`api/v1/structures/${structure_id}/entries`, {
        ...request,
        body: JSON.stringify(batch.map((entry) => entry.body)),
      });
    } catch (error) {
      if (error.status !== 422) throw error;
      // One of them has the wrong shape. One by one, the others get through.
      if (batch.length === 1) outcomes = [{ key: batch[0].body.key, state: "refused", refusal: error.message }];
      size = 1;
    }
    await noteOutcomes(device, outcomes);
    report.entries += outcomes.filter((each) => each.state !== "refused").length;
    report.conflicts += outcomes.filter((each) => each.state === "conflict").length;
    await progressed();
  }
}

async function sendPhotos(device, structure_id, csrf, report, progressed) {
  for (const entry of await device.all("entries")) {
    if (entry.structure_id !== structure_id || isUnsent(entry)) continue;
    for (const photo of entry.photos.filter((each) => !each.refusal)) {
      const content = await device.get("photos", photo.id);
      if (!content) continue; // It was removed meanwhile, or sent by another tab.
      const body = new FormData();
      body.append("file", new Blob([content], { type: photo.type }), photo.name);
      // Time enough for a link of 80 kbit/s.
      const request = {
        method: "POST",
        headers: { "X-CSRF-Token": csrf },
        body,
        seconds: 90 + content.byteLength / 10_000,
      };
      let refusal;
      try {
        await ask(`api/v1/structures/${structure_id}/entries/${entry.body.key}/photos`, request);
        report.photos++;
      } catch (error) {
        if (![404, 409, 413, 422].includes(error.status)) throw error;
        refusal = error.message;
      }
      await changePhoto(device, photo.id, refusal && { refusal });
      await progressed();
    }
  }
}

// Gives how many `entries` and `photos` went, the `conflicts` among them, and the `error` that held any back.
export async function send(device, progressed = () => {}) {
  const report = { entries: 0, photos: 0, conflicts: 0, error: null };
  const due = (entry) =>
    entry.state === "waiting" || (entry.state !== "refused" && entry.photos.some((photo) => !photo.refusal));
  const structures = new Set((await device.all("entries")).filter(due).map((entry) => entry.structure_id));
  if (!structures.size) return report;
  try {
    const { user, csrf } = await session();
    if (user !== device.user) throw new SignedOut();
    // All entries go before any photo, which may take minutes.
    for (const step of [sendEntries, sendPhotos]) {
      for (const structure_id of structures) {
        await step(device, structure_id, csrf, report, progressed).catch((error) => {
          if (!(error instanceof Refused)) throw error;
          report.error = error;
        });
      }
    }
  } catch (error) {
    report.error = error;
  }
  return report;
}
