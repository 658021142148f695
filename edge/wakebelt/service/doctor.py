"""Checks everything that the service needs, and gives a remedy for each failure."""

import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np

from wakebelt.errors import UserError
from wakebelt.outputs.buzzer import open_pin
from wakebelt.outputs.connection import Connection, Message
from wakebelt.outputs.topics import report_on, topic
from wakebelt.reports import SensorStatus, Status
from wakebelt.samples import Health, Samples, gather
from wakebelt.service import wallclock
from wakebelt.service.devices import Devices, devices
from wakebelt.service.feeds import HUNG_OPEN_S, LiveFeed
from wakebelt.service.state import FolderInUseError, sole_use
from wakebelt.settings import Settings
from wakebelt.vision import models

WATCH_S = 3.0  # long enough for every sensor to pass a verdict on itself
BROKER_S = 5.0
MIN_FREE_MB = 100

_REMEDIES = {
    "hung": "check its cable and power, then reboot",
    "silent": "check that the oximeter is switched on",
    "garbled": "check that oximeter.port names the oximeter and not another device",
    "damaged_frames": "try another USB cable or socket",
    "no_face": "sit in the seat, and aim the camera at your face",
    "covered": "uncover the lens",
    "dark": "add infrared light",
}


class Check(msgspec.Struct, frozen=True):
    """After a `warning` the service still protects the driver; after a `failure` some part of it does not."""

    name: str
    state: Literal["ok", "warning", "failure"]
    found: str
    remedy: str | None = None


def examine(settings: Settings, scenario: str | None) -> Iterator[Check]:
    broker, status = _broker(settings)
    feed = LiveFeed()
    try:
        with devices(settings, feed.clock, scenario) as found, sole_use(settings.state_dir):
            yield from _watch(found, feed)
            yield from _buzzer(settings)
    except FolderInUseError:
        yield from _from_service(status)
    if settings.camera.enabled and settings.camera.mode == "face":
        yield from _models(settings)
    yield from (broker, _clock(), _disk(Path(settings.state_dir).expanduser()))


def _watch(found: Devices, feed: LiveFeed) -> Iterator[Check]:
    """Run the sensors as the service would, for a few seconds."""
    health: dict[str, SensorStatus] = {}
    blocks: list[Samples] = []
    feed.start(found.sensors)
    until = HUNG_OPEN_S + 1
    while feed.clock() < until:
        for item in feed.take():
            if isinstance(item, Samples):
                blocks.append(item)
            elif isinstance(item, Health):
                health[item.sensor] = SensorStatus(item.state, item.reason, dict(item.detail))
        if len(health) == len(found.sensors):
            until = min(until, feed.clock() + WATCH_S)
    feed.stop()
    boards = {board.name: board for board in found.boards}
    for sensor in found.sensors:
        board, status = boards.get(sensor.name), health.get(sensor.name, SensorStatus("fault", "hung"))
        yield _sensor(sensor.name, status, f"the chip at {board.place} converts" if board else "it works")
        if board and status.state != "fault":
            yield from (_coil(name, blocks) for name in board.coils)


def _sensor(name: str, status: SensorStatus, well: str) -> Check:
    detail: Mapping[str, object] = status.detail or {}
    advice = detail.get("message") or detail.get("advice") or _REMEDIES.get(status.reason or "")
    if status.state == "ok":
        return Check(name, "warning", well, str(advice)) if advice else Check(name, "ok", well)
    remedy = str(advice or "look this reason up in docs/troubleshooting.md")
    return Check(name, "failure" if status.state == "fault" else "warning", str(status.reason), remedy)


def _coil(name: str, blocks: list[Samples]) -> Check:
    t, (hertz,) = gather(blocks, name)
    if len(t) < 10:
        return Check(name, "failure", "no valid reading", "check the coil's wires and its capacitor")
    rate = 1 / np.median(np.diff(t))
    return Check(name, "ok", f"{np.median(hertz) / 1e6:.3f} MHz, {rate:.0f} samples a second")


def _from_service(status: Status | None) -> Iterator[Check]:
    """The running service holds the devices, so take its word for them."""
    if status is None or status.state != "online":
        yield Check("sensors", "warning", "the service holds them", "stop the service, and run this again")
        return
    for name, part in (status.sensors | status.parts).items():
        yield _sensor(name, part, "the running service says that it works")


def _buzzer(settings: Settings) -> Iterator[Check]:
    if settings.buzzer.pin is None:
        yield Check("buzzer", "warning", "none, so the driver hears no alarm", "set buzzer.pin")
        return
    try:
        with open_pin(settings.buzzer) as buzzer:
            buzzer.beep(0.1, 0, n=1, background=False)
    except Exception as error:  # each of gpiozero's back ends has errors of its own
        remedy = "install python3-gpiozero and python3-lgpio, and join the gpio group"
        yield Check("buzzer", "failure", f"cannot drive GPIO {settings.buzzer.pin}: {error}", remedy)
    else:
        yield Check("buzzer", "ok", f"GPIO {settings.buzzer.pin} was pulsed; you should have heard a beep")


def _models(settings: Settings) -> Iterator[Check]:
    for model in models.MODELS:
        if models.load(model, settings.camera.models_dir):
            yield Check(f"model {model.folder}", "ok", "its hash is right")
        else:
            yield Check(
                f"model {model.folder}", "failure", "missing or damaged", "run `wakebelt models fetch`"
            )


def _broker(settings: Settings) -> tuple[Check, Status | None]:
    """With the status that the broker has retained, if any."""
    heard: list[Message] = []
    try:
        connection = Connection(settings.mqtt, "", [topic(settings, "status")], heard.append, quiet=True)
    except UserError as error:
        return Check("broker", "failure", "the TLS files cannot be used", str(error)), None
    connection.start()
    deadline = time.monotonic() + BROKER_S
    while not (heard or connection.problem) and time.monotonic() < deadline:
        if connection.subscribed.is_set():
            deadline = min(deadline, time.monotonic() + 0.5)
        time.sleep(0.02)
    connected, problem = connection.connected, connection.problem or "no answer"
    connection.stop()
    if not connected:
        remedy = "start Mosquitto, or correct the settings under [mqtt]"
        return Check("broker", "failure", f"{connection.address}: {problem}", remedy), None
    report = report_on(heard[0].topic, heard[0].payload) if heard else None
    status = report if isinstance(report, Status) else None
    return Check("broker", "ok", f"connected to {connection.address}"), status


def _clock() -> Check:
    if wallclock.is_synchronised():
        return Check("clock", "ok", f"synchronised, at {wallclock.utc()}")
    remedy = "reach a network once, or fit a clock with a battery and set publish.trust_clock"
    return Check("clock", "warning", "not synchronised, so `time` may be null", remedy)


def _disk(folder: Path) -> Check:
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"wakebelt")
        free_mb = shutil.disk_usage(folder).free // 1_000_000
    except OSError as error:
        remedy = "make room, or set state_dir to a folder that this user can write"
        return Check("disk", "failure", f"cannot write to {folder}: {error.strerror}", remedy)
    if free_mb < MIN_FREE_MB:
        return Check("disk", "warning", f"{free_mb} MB free in {folder}", "delete old recordings or logs")
    return Check("disk", "ok", f"{free_mb} MB free in {folder}")
