// A drawing or a photo, enlarged.

import { element } from "../dom.js";
import { zoom } from "../drawing.js";

const dialog = document.querySelector("#picture");
const figure = dialog.querySelector(".drawing");
const sheet = figure.querySelector(".sheet");

for (const button of dialog.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => zoom(figure, Number(button.dataset.zoom)));
}

export const pinAt = ({ x, y }) => element("span", { class: "pin", style: `left: ${100 * x}%; top: ${100 * y}%` });

// Each of `sources` gives an image's address or null. The first that has one is shown.
export async function view(title, sources, pin) {
  const loading = element("p", {}, "Loading…");
  dialog.querySelector("h2").textContent = title;
  sheet.replaceChildren(loading);
  figure.style.setProperty("--zoom", 1);
  dialog.showModal();
  let address;
  for (const source of sources) address ??= await source();
  const image = address && element("img", { src: address, alt: title });
  await image?.decode().catch(() => {});
  if (!loading.isConnected) return; // Another picture has been asked for since.
  if (!image) return sheet.replaceChildren("This is not on this device.");
  sheet.style.setProperty("--shape", image.naturalWidth / image.naturalHeight);
  sheet.replaceChildren(image, pin ? pinAt(pin) : "");
  figure.style.setProperty("--zoom", pin ? 2 : 1);
  sheet.querySelector(".pin")?.scrollIntoView({ block: "center", inline: "center" });
}
