// Draws the figures that the `plot` macro left in the page. Plotly is fetched only by pages that need it.

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { filename: "beachmark", scale: 2 },
};

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: document.body.dataset.plotly });
    script.addEventListener("load", () => resolve(window.Plotly));
    script.addEventListener("error", reject);
    document.head.append(script);
  });
  return loading;
}

async function draw(plot) {
  const { data, layout, frames } = JSON.parse(plot.querySelector("script").textContent);
  const canvas = plot.querySelector(".canvas");
  const slider = plot.querySelector("input[type=range]");
  // On a touch screen a drag has to scroll the page.
  const touch = matchMedia("(pointer: coarse)").matches;
  const config = { ...CONFIG, displayModeBar: touch || plot.closest(".paper") ? false : "hover" };
  const Plotly = await loadPlotly();
  const show = () => {
    const frame = frames?.[slider.valueAsNumber];
    if (frame) {
      plot.querySelector("output").textContent = frame.name;
      slider.setAttribute("aria-valuetext", frame.name);
    }
    return Plotly.react(canvas, frame?.data ?? data, { ...structuredClone(layout), dragmode: !touch && "zoom" }, config);
  };
  slider?.addEventListener("input", show);
  await show();
  plot.dataset.drawn = "";
}

export async function drawPlots(root) {
  for (const plot of root.querySelectorAll(".plot")) {
    try {
      await draw(plot);
    } catch (error) {
      plot.querySelector(".canvas").textContent = "This plot could not be drawn. Reload the page to try again.";
      console.error(error);
    }
  }
}

export function discardPlots(root) {
  root.querySelectorAll(".plot[data-drawn] .canvas").forEach((canvas) => window.Plotly.purge(canvas));
}
