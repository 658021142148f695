// Elements are only ever built here, from text, so nothing that a vehicle says can become markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** As in h("a.brand", {href}, "text"). The second argument sets properties. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag || "div"), properties);
  element.classList.add(...classes);
  element.append(...present(children));
  return element;
}

/** Replaces the children unless they are the same, which would cost a click or a selection. */
export function fill(element, ...children) {
  const fresh = h("div", {}, children).childNodes;
  const old = element.childNodes;
  if (fresh.length !== old.length || [...fresh].some((node, i) => !node.isEqualNode(old[i]))) {
    element.replaceChildren(...fresh);
  }
}

export const pill = (tone, text) => h(`span.pill.${tone}`, {}, text);

export const card = (title, ...children) => h("section.card", {}, h("h2", {}, title), children);

export function gauge(fraction, tone) {
  const bar = h("span");
  bar.style.width = `${Math.round(100 * Math.min(Math.max(fraction, 0), 1))}%`;
  return h(`span.gauge.${tone}`, {}, bar);
}

export function quality(value) {
  const tone = value >= 0.7 ? "good" : value >= 0.5 ? "warn" : "bad";
  return h("span.quality", { title: "Quality" }, gauge(value, tone), `${Math.round(100 * value)} %`);
}

let toastTimer;

export function toast(text, tone) {
  const element = Object.assign(document.getElementById("toast"), { textContent: text, className: tone, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 6000);
}
