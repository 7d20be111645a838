// What this device keeps, apart for each user, and whose turn it is.

// This file is static/EDITION/js/device.js below it.
export const ROOT = new URL("../../../", import.meta.url);
export const url = (path) => new URL(path, ROOT).href;

const STORES = {
  checklists: { keyPath: "structure_id" },
  settings: {},
  images: {},
  entries: { keyPath: "number", autoIncrement: true },
  drafts: { keyPath: "id" },
  photos: {},
};

function remembered(name) {
  const key = `beachmark ${ROOT.pathname} ${name}`;
  return {
    get: () => localStorage.getItem(key),
    set: (value) => (value ? localStorage.setItem(key, value) : localStorage.removeItem(key)),
  };
}

// Who signed in last and has not signed out. With no connection, only their work opens.
export const holder = remembered("holder");
// Who signed out with no connection, so that their session is still to be ended.
export const leaver = remembered("leaver");

// Browsers offer randomUUID only over HTTPS.
export const newKey = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

export class Device {
  #database;

  constructor(user) {
    this.user = user;
  }

  // A phone may close the connection while the page is in the background.
  #open() {
    if (!this.#database) {
      const request = indexedDB.open(`beachmark ${ROOT.pathname} ${this.user}`, 1);
      request.onupgradeneeded = () =>
        Object.entries(STORES).forEach(([name, options]) => request.result.createObjectStore(name, options));
      this.#database = result(request);
      const forget = () => (this.#database = null);
      this.#database.then((database) => (database.onclose = forget), forget);
    }
    return this.#database;
  }

  async #transaction(mode, work) {
    const transaction = (await this.#open()).transaction(Object.keys(STORES), mode, { durability: "strict" });
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error ?? new Error("The change was cancelled."));
    });
    const stores = Object.fromEntries(Object.keys(STORES).map((name) => [name, transaction.objectStore(name)]));
    const working = (async () => work(stores))();
    working.catch(() => transaction.error || transaction.abort());
    return (await Promise.all([working, ended]))[0];
  }

  // `work` gets the stores by name, and may wait for nothing but them. All or none of it is on disk when this returns.
  change = (work) => this.#transaction("readwrite", work);
  read = (work) => this.#transaction("readonly", work);
  get = (store, key) => this.read((stores) => result(stores[store].get(key)));
  all = (store) => this.read((stores) => result(stores[store].getAll()));
  keys = (store) => this.read((stores) => result(stores[store].getAllKeys()));
}
