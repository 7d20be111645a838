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
  main.querySelectorAll("[data-job]").forEach(showResultWhenDone);
  main.querySelectorAll("[data-print]").forEach((button) => button.addEventListener("click", () => print()));
  main.querySelectorAll("[data-drawing]").forEach(watchDrawing);
  main.querySelector("[data-problems]")?.focus();
  drawPlots(main);
}

// Plotly takes long to start. So it starts while the job runs, and the result comes without a reload that would lose it.
async function showResultWhenDone(panel) {
  loadPlotly().catch(() => {}); // A plot says so itself if it cannot be drawn.
  if (!(await followJob(panel))) return;
  const response = await fetch(location.href).catch(() => null);
  const page = new DOMParser().parseFromString(response?.ok ? await response.text() : "", "text/html");
  // The answer has another Plotly after an upgrade, none after an error, and no navigation once the user is signed out.
  if (page.body.dataset.plotly !== document.body.dataset.plotly || !page.querySelector(".masthead nav")) return location.reload();
  if (response.redirected) history.replaceState(null, "", response.url);
  document.title = page.title;
  page.querySelector("noscript").remove();
  discardPlots(main);
  main.replaceChildren(...page.querySelector("main").childNodes);
  main.focus({ preventScroll: true });
  start();
}

watchForms();
start();
