// A form with data-live="URL" posts itself there whenever it changes. Each of its elements with a data-slot takes the
// content of the answer's element with the same slot, or is emptied. A button with data-answer posts its own value too.

import { discardPlots, drawPlots } from "./plots.js";

function fill(form, answer) {
  const focused = document.activeElement;
  const fresh = new Map([...answer.querySelectorAll("[data-slot]")].map((slot) => [slot.dataset.slot, slot]));
  for (const slot of form.querySelectorAll("[data-slot]")) {
    const opened = [...slot.querySelectorAll("details")].map((each) => each.open);
    discardPlots(slot);
    slot.replaceChildren(...(fresh.get(slot.dataset.slot)?.childNodes ?? []));
    slot.querySelectorAll("details").forEach((each, index) => (each.open ||= Boolean(opened[index])));
    drawPlots(slot);
  }
  if (!focused.isConnected && focused.name) {
    const same = form.querySelector(`[name="${CSS.escape(focused.name)}"]`);
    (same ?? form.querySelector("[data-slot] :is(input:not([type=hidden]), select, button)"))?.focus();
  }
}

// An element with data-load="URL" takes that answer as its content, so that a slow part does not hold up its page.
export async function loadLater(element) {
  const response = await fetch(element.dataset.load).catch(() => null);
  if (response?.ok && !response.redirected) element.innerHTML = await response.text();
  else element.textContent = "This could not be loaded. Reload the page to try again.";
}

export function keepLive(form) {
  const trouble = form.querySelector("[data-trouble]");
  const file = form.querySelector("input[type=file]");
  let latest = 0;
  let timer;

  async function refresh(button) {
    const turn = ++latest;
    // What is confirmed must be what was previewed.
    if (file) form.setAttribute("aria-busy", "true");
    let answer = new DocumentFragment();
    let message = "";
    try {
      const body = new FormData(form);
      if (button) body.append(button.name, button.value);
      const response = await fetch(form.dataset.live, { method: "POST", body });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (response.redirected) message = "You have been signed out. Sign in again in another tab, then reload.";
      else if (response.ok) answer = page;
      else message = page.querySelector("main p")?.textContent ?? `The server refused this (error ${response.status}).`;
    } catch {
      message = "The server could not be reached, or the chosen file has changed on disk. Try again.";
    }
    if (turn !== latest) return;
    form.removeAttribute("aria-busy");
    trouble.textContent = message;
    trouble.hidden = !message;
    fill(form, answer);
  }

  const isTyped = (field) => field.type === "text" && !field.closest("[data-slot]");
  form.addEventListener("change", (event) => {
    // Typing has asked already. To ask again as the field is left would swallow the click on Confirm.
    if (isTyped(event.target)) return;
    clearTimeout(timer);
    // Answers about one file say nothing about the next.
    if (event.target === file) fill(form, new DocumentFragment());
    if (file?.checkValidity() ?? true) refresh();
  });
  form.addEventListener("input", (event) => {
    if (!isTyped(event.target)) return;
    clearTimeout(timer);
    timer = setTimeout(() => refresh(), 400);
  });
  form.addEventListener("click", ({ target }) => target.matches("[data-answer]") && refresh(target));
  // Choosing the same file again, after mending it, must count as a change.
  file?.addEventListener("click", (event) => {
    event.target.value = "";
    latest++;
    form.removeAttribute("aria-busy");
    fill(form, new DocumentFragment());
  });
}
