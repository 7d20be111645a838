// Keeps the checklist's page and scripts, so that it opens with no connection. It keeps nobody's data.
// The server puts EDITION and FILES before this. Every address is relative to the registration's scope.

const url = (path) => new URL(path, registration.scope).href;
const PREFIX = `beachmark ${registration.scope} `;
const CACHE = PREFIX + EDITION;
const PAGE = url("checklists/offline");
const CHECKLIST = /^(checklists|structures\/\d+\/(checklist|findings\/record))$/;
const PATIENCE_MS = 5000;

// After a company sign-in the next page is waited for, since only the server knows whose turn it now is.
let signingIn = false;

async function install() {
  const addresses = [PAGE, ...FILES.map(url)];
  const answers = await Promise.all(addresses.map((address) => fetch(address, { redirect: "error" })));
  if (!answers.every((answer) => answer.ok)) throw new Error("A file of the checklist could not be fetched.");
  const cache = await caches.open(CACHE);
  await Promise.all(answers.map((answer, place) => cache.put(addresses[place], answer)));
  await skipWaiting();
}

async function activate() {
  const earlier = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(earlier.map((name) => caches.delete(name)));
  await clients.claim();
}

const kept = (request) => caches.match(request, { cacheName: CACHE, ignoreVary: true });

// A checklist does not wait for a link that hangs, or for a server that is down behind its proxy.
async function navigate(request, isChecklist) {
  const asking = fetch(request);
  const patience = new Promise((resolve) => isChecklist && setTimeout(resolve, PATIENCE_MS));
  const answer = await Promise.race([asking, patience]).catch(() => null);
  return answer && !(isChecklist && answer.status >= 500) ? answer : ((await kept(PAGE)) ?? asking);
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(activate()));
addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(registration.scope)) return;
  const path = request.url.slice(registration.scope.length).split(/[?#]/)[0];
  if (FILES.includes(path)) event.respondWith(kept(request).then((answer) => answer ?? fetch(request)));
  else if (request.mode === "navigate" && !path.startsWith("api/")) {
    event.respondWith(navigate(request, CHECKLIST.test(path) && !signingIn));
    signingIn = path === "sign-in/company/callback";
  }
});
