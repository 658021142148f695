"""Whether the fleet page keeps up: Mosquitto, the dashboard and Chromium, with 200 simulated vehicles.

    python bench/fleet.py [--vehicles 200] [--seconds 60]

One vehicle is the service itself, in real time, with a driver whose eyes close every 20 s. The others repeat
a simulated drive's metrics and waveforms each second, and one of them raises an alert each second. A delay
runs from when a message was made to the frame that draws it. It needs Linux, and fails on one over a second.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from statistics import median

from msgspec import json, to_builtins

sys.path.insert(0, str(Path(__file__).parents[1]))  # for the tests' broker and browser

from tests.support.broker import MOSQUITTO, Broker
from tests.support.browser import CHROMIUM, chromium, serving
from tests.support.commands import WAKEBELT
from tests.support.drive import Drive, sensed
from tests.support.vehicles import alert
from wakebelt.reports import Metrics, Waveforms

LIMIT_S = 1.0
SETTLE_S = 3  # at the end, for the last messages to be drawn
WATCH = """() => {
  window.drawn = [];
  window.fewestLive = Infinity;
  new MutationObserver((changes) => {
    const watched = (cell) => cell.matches?.(".open, [title='Heart rate']");
    const cells = changes.map((change) => change.target).filter(watched);
    const seen = cells.map((cell) => [cell.parentNode.firstChild.textContent, cell.textContent]);
    fewestLive = Math.min(fewestLive, document.querySelectorAll("tbody tr:not(.old)").length);
    requestAnimationFrame(() => setTimeout(() => drawn.push([Date.now() / 1000, seen])));
  }).observe(document.querySelector("tbody"), { childList: true, subtree: true });
}"""


class Vehicles:
    """`sent` holds (what, vehicle, the words that the page must come to show, when)."""

    def __init__(self, client, count):
        reports = Drive(sensed("awake", 45), settings=["publish.waveforms=true"]).reports
        self._metrics = [to_builtins(r) for r in reports if isinstance(r, Metrics)][-10:]
        self._waves = [to_builtins(r) for r in reports if isinstance(r, Waveforms)][-10:]
        self._client, self._names = client, [f"van-{n}" for n in range(count)]
        self._random, self._second, self._open = random.Random(0), 0, []
        self.sent = []

    def one_second(self):
        self._second += 1
        began, troubled = time.monotonic(), self._random.choice(self._names)
        for place, name in enumerate(self._names):
            time.sleep(max(began + place / len(self._names) - time.monotonic(), 0))
            self._speak(name, place)
            if name == troubled:
                self._alarm(name)
        time.sleep(max(began + 1 - time.monotonic(), 0))

    def _speak(self, name, place):
        rate, turn = 60 + self._second % 100, (self._second + place) % 10  # the rate tells the seconds apart
        self._publish(name, "metrics", self._metrics[turn] | {"heart_rate": {"value": rate, "quality": 1}})
        self.sent.append(("metrics", name, f"{rate}/min", time.time()))
        self._publish(name, "waveforms", self._waves[turn])

    def _alarm(self, name):
        step = alert(id=str(self._second), seq=2 * self._second, message=f"Alert {self._second}.")
        self.sent.append(("alerts of the others", name, step["message"], time.time()))
        self._publish(name, "alerts", step)
        self._open.append((name, step))
        if len(self._open) > 5:
            name, step = self._open.pop(0)
            self._publish(name, "alerts", step | {"state": "cleared", "seq": step["seq"] + 1})

    def _publish(self, name, leaf, payload):
        stamp = {"vehicle": name, "trip": "bench", "t": self._second}
        self._client.publish(
            f"wakebelt/{name}/{leaf}", json.encode(payload | stamp), qos=int(leaf == "alerts")
        )


def cpu_s(pid):
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def busy_s(devtools):
    return next(
        m["value"] for m in devtools.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration"
    )


def delays(sent, drawn):
    """By the kind of message. One that was never drawn is infinitely late."""
    cells, found = {}, {}
    for when, seen in drawn:
        for name, text in seen:
            cells.setdefault(name, []).append((when, text))
    for what, name, words, made in sent:
        times = (when for when, text in cells.get(name, ()) if when >= made and words in text)
        found.setdefault(what, []).append(min(times, default=float("inf")) - made)
    return found


def run(stack, count, seconds):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    broker = Broker(folder)
    stack.callback(broker.close)
    broker.start()
    listener = broker.listen("wakebelt/service/alerts")
    vehicles = Vehicles(listener.client, count - 1)
    mqtt = ["--set=mqtt.host=127.0.0.1", f"--set=mqtt.port={broker.port}"]
    dashboard = stack.enter_context(serving("dashboard", *mqtt))
    page = stack.enter_context(chromium()).new_page()
    page.goto(dashboard.url)
    own = ["--set=vehicle=service", f"--set=state_dir={folder}", "--set=publish.trust_clock=true"]
    service = subprocess.Popen(
        [*WAKEBELT, "run", "--simulate=microsleep", *own, *mqtt], stderr=subprocess.DEVNULL
    )
    stack.enter_context(service)
    stack.callback(service.terminate)
    while page.locator("tbody tr:not(.old)").count() < count:
        vehicles.one_second()
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.evaluate(WATCH)

    began, server, browser = time.time(), cpu_s(dashboard.pid), busy_s(devtools)
    for _ in range(seconds + SETTLE_S):
        vehicles.one_second()
    took = time.time() - began
    drawn, fewest = page.evaluate("[drawn, fewestLive]")
    memory = Path(f"/proc/{dashboard.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    print(f"{count} vehicles for {seconds} s; never fewer than {fewest} live")
    print(f"load average: {os.getloadavg()[0]:.1f}")
    print(f"server: {(cpu_s(dashboard.pid) - server) / took:.0%} of a core, {int(memory) / 1000:.0f} MB")
    print(f"page's main thread: {(busy_s(devtools) - browser) / took:.0%} of a core")
    sent = vehicles.sent + [
        ("alerts of the service", "service", a["message"], datetime.fromisoformat(a["time"]).timestamp())
        for a in listener.heard("alerts")
        if a["state"] == "raised"
    ]
    return delays([message for message in sent if began < message[-1] < began + seconds], drawn)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--vehicles", type=int, default=200)
    parser.add_argument("--seconds", type=int, default=60)
    options = parser.parse_args()
    if not (MOSQUITTO and CHROMIUM):
        sys.exit("It needs Mosquitto and Chromium.")
    with ExitStack() as stack:
        found = run(stack, options.vehicles, options.seconds)
    print(f"{'':22} count  median s  worst s")
    for what, late in found.items():
        print(f"{what:22} {len(late):5} {median(late):9.2f} {max(late):8.2f}")
    if max(map(max, found.values())) > LIMIT_S:
        sys.exit("The page fell behind.")


if __name__ == "__main__":
    main()
