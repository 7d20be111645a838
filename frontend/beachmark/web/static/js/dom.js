// Making elements and words. Text is only ever set as text.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

// Attributes named "on…" are listeners. False, null and undefined are left out, of attributes and of children.
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value);
  }
  made.append(...children.flat(Infinity).filter(Boolean));
  return made;
}

export const notice = (tone, title, ...children) =>
  element("div", { class: `notice ${tone}` }, title && element("strong", {}, `${title} `), ...children);

export const badge = (tone, text) => element("span", { class: `badge ${tone}` }, text);

export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

// Of "2021-03-04". Any other text stays as it is.
export const day = (text) =>
  text.replace(/^(\d{4})-(\d\d)-(\d\d)$/, (_, y, m, d) => `${Number(d)}\u00a0${MONTHS[m - 1]}\u00a0${y}`);

// By this device's calendar.
export function isoDate(time = new Date()) {
  return new Date(time - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

export const part = (name) => document.querySelector(`[data-${name}]`);

// What is unchanged stays in place, so that nothing moves or is read out again.
export function fill(target, ...children) {
  const fresh = element("div", {}, children);
  if (target.innerHTML !== fresh.innerHTML) target.replaceChildren(...fresh.childNodes);
}
