// A form made from the schema. It sends only what was edited, so the other values keep following their layers.
import { change } from "./api.js";
import { card, fill, h, pill, toast } from "./dom.js";
import { heading } from "./heading.js";
import { sentence } from "./words.js";

const VERDICTS = {
  accepted: ["good", "Accepted by the vehicle"],
  refused: ["bad", "Refused by the vehicle"],
  waiting: ["info", "Waiting for the vehicle"],
};

function jsonControl() {
  const input = h("textarea", { rows: 2, spellcheck: false, required: true });
  const read = () => {
    try {
      input.setCustomValidity("");
      return JSON.parse(input.value);
    } catch {
      input.setCustomValidity("Write this as JSON.");
    }
  };
  return { input, read, write: (value) => ((input.value = JSON.stringify(value ?? null)), read()) };
}

function control({ type, enum: choices, minimum: min, maximum: max }) {
  const bind = (input, property, read = () => input[property]) => ({ input, read, write: (value) => (input[property] = value ?? "") });
  if (choices) {
    const select = h("select", {}, choices.map((choice) => h("option", {}, choice)));
    return bind(select, "value", () => choices[select.selectedIndex]);
  }
  if (type === "boolean") return bind(h("input", { type: "checkbox" }), "checked");
  if (type !== "number" && type !== "integer") return jsonControl();
  const input = h("input", { type: "number", min, max, step: type === "integer" ? 1 : "any", required: true });
  return bind(input, "value", () => input.valueAsNumber);
}

/** `edits` maps a key to its new value, or to null if the vehicle is to have none of its own. */
function field(key, schema, edits, redraw) {
  const { input, read, write } = control(schema);
  let offered;
  const edit = (value) => {
    offered = undefined;
    edits.set(key, value);
    redraw();
  };
  Object.assign(input, { id: key, oninput: () => edit(read()) });
  const reset = h("button.link", { type: "button", onclick: () => edit(null) }, "Reset");
  const origin = h("span");
  const bounds = schema.minimum === undefined ? "" : ` · ${schema.minimum} to ${schema.maximum}`;
  const words = [schema.description.replaceAll("`", "").replace(/\.$/, ""), h("span.soft.small", {}, key + bounds)];

  /** Writing the same value again would move the caret. */
  function offer(value) {
    if (offered !== JSON.stringify(value)) write(value);
    offered = JSON.stringify(value);
  }

  function show({ layer, in_force: inForce, from_fleet: fromFleet }) {
    const own = Object.hasOwn(layer, key);
    if (edits.get(key) === null || !edits.has(key)) offer(own ? layer[key] : inForce[key]);
    input.disabled = edits.get(key) === null;
    reset.hidden = !own || input.disabled;
    const differs = own && key in inForce && JSON.stringify(layer[key]) !== JSON.stringify(inForce[key]);
    if (edits.has(key)) fill(origin, pill("warn", input.disabled ? "To be reset" : "Not saved"));
    else if (differs) fill(origin, pill("warn", `In force: ${JSON.stringify(inForce[key])}`));
    else fill(origin, own ? pill("info", "This vehicle") : fromFleet.includes(key) && pill("plain", "Fleet"));
  }

  return { key, show, element: h(".field", {}, h("label", { htmlFor: key }, words), h(".origin", {}, origin, reset), input) };
}

export function settingsPage(vehicle) {
  const [top, edits, fields] = [heading(vehicle, "settings"), new Map(), []];
  const [sections, others, verdict] = [h("div"), h("div"), h(".verdict", { role: "status" })];
  const save = h("button.primary", {}, "Save");
  const discard = h("button", { type: "button", onclick: () => (edits.clear(), redraw()) }, "Discard");
  const form = h("form.settings", { onsubmit, hidden: true }, sections, others, h(".savebar", {}, verdict, discard, save));
  const absent = h("p.note", { hidden: true }, "This vehicle has not published its settings.");
  let tuning;

  function stranger(key) {
    const remove = h("button.link", { type: "button", onclick: () => (edits.set(key, null), redraw()) }, "Reset");
    const words = h("p", {}, key, h("span.soft.small", {}, JSON.stringify(tuning.layer[key])));
    return h(".field", {}, words, h(".origin", {}, edits.has(key) ? pill("warn", "To be reset") : remove));
  }

  function redraw() {
    form.hidden = !tuning || !fields.length;
    if (form.hidden) return;
    fields.forEach(({ show }) => show(tuning));
    const unknown = Object.keys(tuning.layer).filter((key) => !fields.some((known) => known.key === key));
    fill(others, unknown.length > 0 && card("Unknown to this dashboard, and kept", unknown.map(stranger)));
    save.disabled = discard.disabled = !edits.size;
    const state = edits.size ? pill("warn", `${edits.size} not saved`) : pill(...VERDICTS[tuning.verdict]);
    fill(verdict, state, tuning.verdict !== "waiting" && tuning.errors.map((error) => h("p.small", {}, error)));
  }

  async function onsubmit(event) {
    event.preventDefault();
    const [sent, before] = [Object.fromEntries(edits), tuning];
    if (!(await change(vehicle, tuning, sent))) return;
    for (const key in sent) if (edits.get(key) === sent[key]) edits.delete(key);
    // Until news comes, the old verdict must not pass for the new one.
    if (tuning === before) tuning = { ...tuning, layer: { ...tuning.layer, ...sent }, verdict: "waiting" };
    redraw();
  }

  function build(schema) {
    // The schema runs from the plumbing to the alerts, which are what people come here to tune.
    for (const [section, { properties }] of Object.entries(schema.properties).reverse()) {
      const made = Object.entries(properties).map(([name, one]) => field(`${section}.${name}`, one, edits, redraw));
      fields.push(...made);
      sections.append(card(sentence(section), made.map(({ element }) => element)));
    }
    redraw();
  }

  function update(news) {
    top.update(news);
    if (!news.detail) return;
    tuning = news.detail.tuning;
    absent.hidden = Boolean(tuning);
    redraw();
  }

  fetch("api/schema").then((response) => response.json()).then(build, () => toast("The form did not load; reload the page", "bad"));
  return { vehicle, element: h("div", {}, top.element, absent, form), update };
}
