// Zooming a drawing, and pinning a member on it with a click.

const MOST_ZOOM = 16;

// About the middle of what is in view.
export function zoom(figure, factor) {
  const view = figure.querySelector(".view");
  const middle = [
    (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth,
    (view.scrollTop + view.clientHeight / 2) / view.scrollHeight,
  ];
  const level = Number(figure.style.getPropertyValue("--zoom") || 1) * factor;
  figure.style.setProperty("--zoom", Math.min(Math.max(level, 1), MOST_ZOOM));
  view.scrollTo(
    middle[0] * view.scrollWidth - view.clientWidth / 2,
    middle[1] * view.scrollHeight - view.clientHeight / 2,
  );
}

// The answer's parts take the place of the page's, so that the drawing stays zoomed as it is.
async function pin(form) {
  const response = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) }).catch(
    () => null,
  );
  const page = new DOMParser().parseFromString((await response?.text()) ?? "", "text/html");
  if (!page.querySelector("[data-pinning]")) return form.submit();
  for (const part of page.querySelectorAll("[data-part]")) {
    document.querySelector(`[data-part=${part.dataset.part}]`).replaceChildren(...part.childNodes);
  }
  document.querySelector("[data-said]").textContent = page.querySelector(".notice[role=status]")?.textContent ?? "";
}

export function watchDrawing(figure) {
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoom(figure, Number(button.dataset.zoom)));
  }
  const panel = document.querySelector("[data-pinning]");
  if (!panel) return;
  const image = figure.querySelector("img");
  const fields = () => panel.querySelector("form").elements;
  const showMode = () => figure.classList.toggle("pinning", fields().member.value.trim() !== "");
  let busy = false;
  showMode();
  panel.addEventListener("input", showMode);
  image.addEventListener("click", async ({ clientX, clientY }) => {
    if (busy || !figure.matches(".pinning")) return;
    const box = image.getBoundingClientRect();
    const percent = (share) => (100 * Math.min(Math.max(share, 0), 1)).toFixed(2);
    fields().x.value = percent((clientX - box.left) / box.width);
    fields().y.value = percent((clientY - box.top) / box.height);
    busy = true;
    await pin(panel.querySelector("form")).finally(() => (busy = false));
    showMode();
  });
}
