// Shows the page that the address names, and feeds it the server's news.
import { fleetPage } from "./fleet.js";
import { settingsPage } from "./settings.js";
import { vehiclePage } from "./vehicle.js";

const SILENCE_MS = 4000;
const [link, trouble] = ["link", "trouble"].map((id) => document.getElementById(id));
let page, stream, watchdog;

function showTrouble(problem) {
  document.body.classList.toggle("lost", Boolean(problem));
  Object.assign(link, { className: `pill ${problem ? "bad" : "good"}`, textContent: problem ? "No data" : "Connected" });
  trouble.hidden = !problem;
  if (problem && trouble.textContent !== problem) trouble.textContent = problem;
}

function expectNews() {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => {
    showTrouble("The dashboard's server does not answer. What you see is old.");
    listen();
  }, SILENCE_MS);
}

function listen() {
  stream?.close();
  clearTimeout(watchdog);
  if (document.hidden) {
    // A browser allows six streams to a server, so a tab that nobody sees gives its own up.
    showTrouble("Catching up. What you see is old.");
    return;
  }
  let afresh = true;
  stream = new EventSource(`api/news${page.vehicle ? `?${new URLSearchParams({ vehicle: page.vehicle })}` : ""}`);
  stream.onerror = () => stream.close(); // the watchdog opens the next, which starts afresh
  stream.onmessage = ({ data }) => {
    const news = JSON.parse(data);
    page.update({ ...news, afresh });
    afresh = false;
    showTrouble(news.problem);
    expectNews();
  };
  expectNews();
}

function route() {
  const asked = new URLSearchParams(location.hash.slice(1));
  page?.close?.();
  if (asked.get("vehicle")) page = vehiclePage(asked.get("vehicle"));
  else if (asked.get("settings")) page = settingsPage(asked.get("settings"));
  else page = fleetPage();
  document.title = `${page.vehicle ?? "Fleet"} · wakebelt`;
  document.querySelector("main").replaceChildren(page.element);
  listen();
}

addEventListener("hashchange", route);
document.addEventListener("visibilitychange", listen);
route();
