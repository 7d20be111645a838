// Starts the behaviours that the page asks for with data attributes.

import { watchForms } from "./forms.js";
import { followJob } from "./job.js";
import { keepLive, loadLater } from "./live.js";
import { drawPlots } from "./plots.js";

watchForms();
document.querySelectorAll("form[data-live]").forEach(keepLive);
document.querySelectorAll("[data-load]").forEach(loadLater);
document.querySelectorAll("[data-job]").forEach(followJob);
document.querySelectorAll("[data-print]").forEach((button) => button.addEventListener("click", () => print()));
document.querySelector("[data-problems]")?.focus();
drawPlots(document);
