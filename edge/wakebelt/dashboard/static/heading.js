// The top of a vehicle's pages: its state, its open alerts, and the commands.
import { command } from "./api.js";
import { fill, h } from "./dom.js";
import { address, alertTone, badge, levelBadge, sentence, silence } from "./words.js";

const SILENCES = { stale: "No metrics are arriving", offline: "The vehicle has lost the broker", stopped: "The service was stopped" };

function banner(vehicle, alert, live) {
  const onclick = () => command(vehicle, { name: "acknowledge", alert: alert.id }, "Acknowledged");
  const words = [h("b", {}, `${sentence(alert.kind)}, ${alert.severity}`), h("span", {}, alert.message)];
  const button = live ? h("button", { onclick, value: alert.id }, "Acknowledge") : h("span.small", {}, "Open when last heard");
  return h(`.banner.${alertTone(alert)}`, {}, h("p", {}, words), button);
}

function notes(row, detail, now) {
  if (!row) return ["Nothing has been heard from this vehicle."];
  return [
    row.state !== "live" && `${SILENCES[row.state]}. What you see is old: ${silence(row, now)}.`,
    detail.newer && "This vehicle runs a newer format, so some of what it says may be missing here.",
    detail.unread && `A message could not be read. ${detail.unread}`,
  ].filter(Boolean);
}

export function heading(vehicle, current) {
  const [badges, banners, remarks] = [h(".badges"), h("div", { role: "alert" }), h("div")];
  const tab = (page, text) => h("a", { href: address(page, vehicle), ariaCurrent: page === current ? "page" : null }, text);
  const forget = () =>
    confirm("Forget this driver's baselines and clear their alerts?") &&
    command(vehicle, { name: "new_driver" }, "The vehicle is learning its new driver");
  const newDriver = h("button", { onclick: forget, disabled: true }, "New driver");
  const tabs = h("nav.tabs", {}, tab("vehicle", "Overview"), tab("settings", "Settings"));
  const title = [h("a.back", { href: "#" }, "Fleet"), h("h1", {}, vehicle), badges];
  let row, detail;

  /** Returns whether the vehicle is live. */
  function update(news) {
    if (news.afresh || news.gone.length || news.detail) [row, detail] = [news.rows[0], news.detail];
    const live = row?.state === "live";
    newDriver.disabled = !live;
    fill(badges, row && [badge(row.state), levelBadge(row)]);
    fill(banners, row?.alerts.map((alert) => banner(vehicle, alert, live)));
    fill(remarks, notes(row, detail, news.now).map((note) => h("p.note", {}, note)));
    return live;
  }

  return { element: h("div", {}, h(".heading", {}, title, h(".actions", {}, tabs, newDriver)), banners, remarks), update };
}
