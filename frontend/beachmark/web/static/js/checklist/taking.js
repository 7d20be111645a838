// Taking a survey along: its checklist, its drawings and photos, and the page itself.

import { result, url } from "../device.js";
import { ask } from "../server.js";

export const drawingPath = (drawing, small) =>
  `api/v1/drawings/${drawing.id}/image?thumbnail=${small}&digest=${drawing.digest}`;
export const photoPath = (id) => `api/v1/photos/${id}/thumbnail`;

const imageKey = (structure_id, path) => `${structure_id} ${path}`;

export async function fetchChecklist(device, structure_id, survey) {
  const sent = new Set(
    (await device.all("entries")).filter((entry) => entry.state === "sent").map((entry) => entry.number),
  );
  const checklist = await ask(
    `api/v1/structures/${structure_id}/checklist${survey ? `?${new URLSearchParams({ survey })}` : ""}`,
  );
  await device.change(async ({ checklists, entries }) => {
    checklists.put({ ...checklist, fetched_at: Date.now() });
    // Only what was sent before the request is sure to be in the answer.
    for (const entry of await result(entries.getAll())) {
      if (entry.structure_id !== structure_id || !(sent.has(entry.number) || entry.state === "listed")) continue;
      if (entry.photos.length) entries.put({ ...entry, state: "listed" });
      else entries.delete(entry.number);
    }
  });
}

async function fetchImage(device, structure_id, path) {
  const blob = await ask(path, { as: "blob", seconds: 300 });
  const image = { type: blob.type, content: await blob.arrayBuffer() };
  await device.change(({ images }) => images.put(image, imageKey(structure_id, path)));
  return image;
}

const shown = new Map();

// An address for an <img>, or null if this device lacks the image and cannot get it.
export function imageAddress(device, structure_id, path) {
  const load = async () => {
    const image =
      (await device.get("images", imageKey(structure_id, path))) ?? (await fetchImage(device, structure_id, path));
    return URL.createObjectURL(new Blob([image.content], { type: image.type }));
  };
  if (!shown.has(path))
    shown.set(
      path,
      load().catch(() => shown.delete(path) && null),
    );
  return shown.get(path);
}

// Those of members that are due. The others' come when they are first shown. Gives how many are missing.
export async function fetchImages(device, { structure_id, items, drawings }) {
  const paths = (members) => {
    const used = new Set(members.map((item) => item.drawing_id));
    const own = drawings.filter((drawing) => used.has(drawing.id));
    const photos = members.filter((item) => item.photo_id).map((item) => photoPath(item.photo_id));
    return [...own.map((each) => drawingPath(each, true)), ...photos, ...own.map((each) => drawingPath(each, false))];
  };
  const present = new Set((await device.keys("images")).filter((key) => key.startsWith(imageKey(structure_id, ""))));
  const allowed = new Set(paths(items).map((path) => imageKey(structure_id, path)));
  await device.change(({ images }) => present.forEach((key) => allowed.has(key) || images.delete(key)));
  let missing = 0;
  for (const path of paths(items.filter((item) => item.due))) {
    if (!present.has(imageKey(structure_id, path))) await fetchImage(device, structure_id, path).catch(() => missing++);
  }
  return missing;
}

export const forgetChecklist = (device, structure_id) =>
  device.change(async ({ checklists, images, settings, entries }) => {
    checklists.delete(structure_id);
    settings.delete(structure_id);
    images.delete(IDBKeyRange.bound(imageKey(structure_id, ""), imageKey(structure_id, "\uffff")));
    for (const entry of await result(entries.getAll())) {
      if (entry.structure_id === structure_id && ["sent", "listed"].includes(entry.state) && !entry.photos.length)
        entries.delete(entry.number);
    }
  });

// Why this page will not open again with no connection, or null if it will.
export async function keepPage() {
  navigator.storage?.persist?.().catch(() => {});
  if (!navigator.serviceWorker) {
    return isSecureContext
      ? "This browser allows no service worker here."
      : "Browsers allow that only over HTTPS, and this server uses plain HTTP.";
  }
  try {
    const present = await navigator.serviceWorker.getRegistration(url(""));
    if (present?.active && present.scope === url("")) return null; // The browser itself looks for a newer one.
    const registration = await navigator.serviceWorker.register(url("service-worker.js"));
    const worker = registration.installing ?? registration.waiting ?? registration.active;
    while (!["activated", "redundant"].includes(worker.state)) {
      await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
    }
    return worker.state === "activated" ? null : "Its files could not be fetched. Reload while you have a connection.";
  } catch {
    return "The browser refused its service worker, as it does if it does not trust the server's certificate.";
  }
}
