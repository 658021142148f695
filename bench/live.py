"""The live service in real time: its start, its share of a core, its memory, and the delay of an alert.

    .venv/bin/python bench/live.py --video ../shared/data/videos/naber.mp4
    .venv/bin/python bench/live.py --pid "$(systemctl show --property MainPID --value wakebelt)"

The first form starts services on virtual devices, whose own cost is included, with the Pi's broker. The
second measures a running one, such as that of a real Pi.
"""

import argparse
import queue
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from wakebelt.outputs.connection import Connection
from wakebelt.outputs.topics import report_on
from wakebelt.reports import Alert, Metrics
from wakebelt.settings.outputs import MqttSettings
from wakebelt.sim.broker import HOST, embedded_broker, free_port

# The usual command, with a driver whose eyes close every two seconds.
BLINKER = """
from wakebelt.sim.scenarios import SCENARIOS, Scenario
from wakebelt.sim.timeline import Spells
SCENARIOS["awake"] = Scenario(description="", closures=Spells(10, 2.013, (0.8,)))
"""
MAIN = "from wakebelt.cli.main import main; main()"
VEHICLE_BROKER = Path(__file__).parents[1] / "deploy/mosquitto/vehicle.conf"


@contextmanager
def broker(port):
    if not (mosquitto := shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")):
        with embedded_broker(port):
            yield
        return
    with tempfile.NamedTemporaryFile("w", buffering=1) as config:
        config.write(VEHICLE_BROKER.read_text().replace("1883", str(port)).replace("include_dir", "#"))
        with subprocess.Popen([mosquitto, "-c", config.name], stderr=subprocess.DEVNULL) as process:
            try:
                yield
            finally:
                process.terminate()


@contextmanager
def service(*settings, prelude=""):
    """The process, and a queue of (arrival, report)."""
    port, heard = free_port(), queue.Queue()
    with broker(port), tempfile.TemporaryDirectory(dir="/var/tmp") as state:  # on a disk, like the outbox
        subscriber = Connection(
            MqttSettings(HOST, port),
            "bench",
            ["wakebelt/#"],
            lambda message: heard.put((time.time(), report_on(message.topic, message.payload))),
            quiet=True,
        )
        subscriber.start()
        subscriber.subscribed.wait()
        usual = f"mqtt.host={HOST}", f"mqtt.port={port}", f"state_dir={state}", "publish.trust_clock=true"
        flags = [f"--set={setting}" for setting in (*usual, *settings)]
        command = [sys.executable, "-c", prelude + MAIN, "run", "--simulate=awake", *flags]
        with psutil.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                yield process, heard
            finally:
                process.terminate()
                subscriber.stop()


def next_report(heard, accept):
    return next(pair for pair in iter(lambda: heard.get(timeout=60), None) if accept(pair[1]))


def load(process, seconds):
    family = [process, *process.children(recursive=True)]

    def cpu_s():
        return sum(sum(member.cpu_times()[:2]) for member in family)

    before = cpu_s()
    time.sleep(seconds)
    share = (cpu_s() - before) / seconds
    megabytes = sum(member.memory_full_info().pss for member in family) / 2**20
    return f"{share:.1%} of a core, {megabytes:.0f} MB (PSS of {len(family)} processes)"


def measure_load(name, seconds, *settings):
    began = time.time()
    with service(*settings) as (process, heard):
        arrival, _ = next_report(heard, lambda report: isinstance(report, Metrics))
        next_report(heard, lambda report: isinstance(report, Metrics) and report.t >= 35)  # all at work
        print(f"{name}: first metric after {arrival - began:.1f} s; {load(process, seconds)}", flush=True)


def measure_delay(count):
    """An alert's `time` is that of the sample that crossed the threshold."""
    with service("alerts.microsleep_s=0.5", prelude=BLINKER) as (_, heard):
        raised = [
            next_report(
                heard, lambda r: isinstance(r, Alert) and (r.kind, r.state) == ("microsleep", "raised")
            )
            for _ in range(count)
        ]
    delays = [1000 * (arrival - datetime.fromisoformat(alert.time).timestamp()) for arrival, alert in raised]
    median, high = np.percentile(delays, (50, 99))
    print(f"Sample to subscriber, {count} alerts: median {median:.1f} ms, 99th percentile {high:.1f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--video", help="a clip of a face, to play through the real capture and vision")
    parser.add_argument("--pid", type=int, help="measure this running service alone")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--alerts", type=int, default=200)
    arguments = parser.parse_args()
    with suppress(KeyboardInterrupt):
        if arguments.pid:
            print(load(psutil.Process(arguments.pid), arguments.seconds))
            sys.exit()
        measure_load("Belt and oximeter", arguments.seconds, "camera.enabled=false")
        if arguments.video:
            measure_load("With the camera too", arguments.seconds, f"camera.source={arguments.video}")
        if arguments.alerts:
            measure_delay(arguments.alerts)
