// Starts the behaviours that the page asks for with data attributes.

import "./signing.js";
import { watchDrawing } from "./drawing.js";
import { watchForms } from "./forms.js";
import { followJob } from "./job.js";
import { keepLive, loadLater } from "./live.js";
import { discardPlots, drawPlots, loadPlotly } from "./plots.js";

const main = document.querySelector("main");

function start() {
  main.querySelectorAll("form[data-live]").forEach(keepLive);
  main.querySelectorAll("[data-load]").forEach(loadLater);
  // On the fleet's page and a structure's first, to which their updates lead back.
  main.querySelectorAll(`form[action="${CSS.escape(location.pathname)}/update"]`).forEach(requestInPlace);
  main.querySelectorAll("[data-job]").forEach(showResultWhenDone);
  main.querySelectorAll("[data-print]").forEach((button) => button.addEventListener("click", () => print()));
  main.querySelectorAll("[data-drawing]").forEach(watchDrawing);
  main.querySelector("[data-problems]")?.focus();
  drawPlots(main);
}

// Plotly takes longer to start than most updates take. So it starts before the click, and neither the request nor its
// result reloads the page, which would lose it.
function requestInPlace(form) {
  setTimeout(() => loadPlotly().catch(() => {}), 100); // A plot says so itself if it cannot be drawn.
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    const body = new URLSearchParams(new FormData(form, event.submitter));
    const response = await fetch(form.action, { method: "POST", body }).catch(() => null);
    // A refusal has changed nothing, so the browser may send the form again and show why.
    if (!response?.ok) form.submit();
    else if (!(await show(response))) location.assign(response.url);
  });
}

async function showResultWhenDone(panel) {
  loadPlotly().catch(() => {});
  if (!(await followJob(panel))) return;
  const response = await fetch(location.href).catch(() => null);
  if (!(response?.ok && (await show(response)))) location.reload();
}

// False if the answer has another Plotly, as after an upgrade, or no navigation, as when the user is signed out.
async function show(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (page.body.dataset.plotly !== document.body.dataset.plotly || !page.querySelector(".masthead nav")) return false;
  document.title = page.title;
  page.querySelector("noscript").remove();
  discardPlots(main);
  main.replaceChildren(...page.querySelector("main").childNodes);
  if (response.redirected) history.replaceState(null, "", response.url);
  main.focus({ preventScroll: true });
  start();
  return true;
}

watchForms();
start();
