// One vehicle.
import { card, fill, h, pill } from "./dom.js";
import { heading } from "./heading.js";
import { signals } from "./signals.js";
import { vitals } from "./vitals.js";
import { alertTone, badge, clock, sentence } from "./words.js";

function part([name, { state, reason, detail }]) {
  const facts = Object.entries(detail).map(([key, value]) => `${key.replaceAll("_", " ")}: ${value}`);
  return h("li", {}, badge(state), h("p", {}, h("b", {}, sentence(name)), reason && h("span", {}, sentence(reason)), h("span.soft.small", {}, facts.join(" · "))));
}

function step(alert, trip) {
  const cleared = alert.state === "cleared";
  const when = alert.time ? new Date(alert.time).toLocaleString() : `${clock(alert.t)} into ${alert.trip === trip ? "the" : "an earlier"} trip`;
  const what = cleared ? sentence(alert.evidence.cause ?? "") : alert.message;
  const mark = cleared ? pill("plain", "Cleared") : pill(alertTone(alert), sentence(alert.severity));
  return h("li", {}, mark, h("p", {}, h("b", {}, sentence(alert.kind)), h("span", {}, what), h("span.soft.small", {}, when)));
}

const list = (items, otherwise) => (items.length ? h("ul.list", {}, items) : h("p.soft", {}, otherwise));

export function vehiclePage(vehicle) {
  const [top, measures, waves] = [heading(vehicle, "vehicle"), vitals(), signals(vehicle)];
  const [parts, log, trip] = [h("div"), h("div"), h("p.soft.small")];
  const records = h(".grid.halves", {}, card("Sensors and parts", parts, trip), card("Recent alerts", log));
  const body = h("div", { hidden: true }, measures.element, waves.element, records);

  function update(news) {
    body.classList.toggle("old", !top.update(news));
    const { detail, rows: [row] } = news;
    if (!detail) return;
    body.hidden = false;
    measures.update(row, detail);
    waves.update(row, detail);
    fill(parts, list(detail.parts.map(part), "No status has arrived."));
    fill(log, list(detail.log.map((alert) => step(alert, detail.trip)), "None since the dashboard started."));
    fill(trip, [detail.version && `Version ${detail.version}`, detail.t && `${clock(detail.t)} into the trip`].filter(Boolean).join(" · "));
  }

  return { vehicle, element: h("div", {}, top.element, body), update, close: () => [measures, waves].forEach((p) => p.close()) };
}
