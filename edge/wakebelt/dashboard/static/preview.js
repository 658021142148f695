// Asks for one frame at a time, so that a slow tunnel lowers the rate and never builds a delay.
import { fill, h, pill } from "./dom.js";
import { sentence } from "./words.js";

const PAUSE_MS = 80;
const VALUES = [
  ["yaw", "Head turned", 0, "°"],
  ["pitch", "Head raised", 0, "°"],
  ["ear", "Eye aspect ratio", 2, ""],
  ["light", "Light on the face", 0, " of 255"],
];
const [advice, values, state] = ["advice", "values", "state"].map((id) => document.getElementById(id));
let frame = document.getElementById("frame");

async function refresh() {
  const sight = await (await fetch("sight.json")).json();
  if (!sight) throw new Error("no frame");
  const next = h("img", { id: frame.id, alt: frame.alt, src: `frame.jpg?${Date.now()}` });
  await next.decode();
  frame.replaceWith(next);
  frame = next;
  fill(state, sight.reason ? pill("warn", sentence(sight.reason)) : pill("good", "In view"));
  advice.hidden = !sight.advice;
  advice.textContent = sight.advice;
  fill(values, VALUES.map(([key, label, digits, unit]) => {
    const value = sight.values[key];
    return [h("dt", {}, label), h("dd", {}, value == null ? "Unknown" : value.toFixed(digits).replace(/^-0$/, "0") + unit)];
  }));
}

for (;;) {
  const lost = await refresh().then(() => false, () => true);
  frame.classList.toggle("lost", lost);
  if (lost) {
    fill(state, pill("bad", "No picture"));
    fill(values);
  }
  await new Promise((resume) => setTimeout(resume, lost ? 1000 : PAUSE_MS));
}
