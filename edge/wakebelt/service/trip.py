"""The monitor, joined to the outputs. Every input of the service passes through `feed`."""

import logging
from collections.abc import Callable, Mapping
from typing import Protocol

from msgspec.structs import replace

from wakebelt.monitor import Monitor
from wakebelt.reports import Alert, Metrics, Report, SensorStatus, Stamped, Status
from wakebelt.samples import Input
from wakebelt.sensors.base import Clock
from wakebelt.service import wallclock

log = logging.getLogger(__name__)

_JOURNAL_FIELDS = ("id", "seq", "kind", "state", "severity")


class Output(Protocol):
    def send(self, report: Report) -> None:
        """It must not block or raise."""


class Tap(Protocol):
    def note(self, item: Input) -> None:
        """Each input, once its reports are out. It must not block or raise."""


class Trip:
    """`outputs` are served in order. `parts` says how the things that are not sensors fare, for `status`."""

    def __init__(self, monitor: Monitor, clock: Clock, trust_clock: bool) -> None:
        self.monitor = monitor
        self.outputs: list[Output] = []
        self.taps: list[Tap] = []
        self.parts: dict[str, Callable[[], SensorStatus]] = {}
        self.now = 0.0
        """The monitor's last whole second. An input that bears this time does not end the next one early."""
        self._clock, self._trust_clock = clock, trust_clock
        self._reported: Mapping[str, SensorStatus] = {}

    def feed(self, item: Input) -> None:
        try:
            for report in self.monitor.feed(item):
                self.send(report)
        finally:  # an input that crashes the monitor is the one most worth having
            for tap in self.taps:
                tap.note(item)

    def utc(self, t: float) -> str | None:
        trusted = self._trust_clock or wallclock.is_synchronised()
        return wallclock.utc(self._clock() - t) if trusted else None

    def send(self, report: Report) -> None:
        if isinstance(report, Stamped) and (time := self.utc(report.t)):
            report = replace(report, time=time)
        if isinstance(report, Status):
            self._reported = parts = self._parts()
            report = replace(report, parts=parts)
        for output in self.outputs:
            output.send(report)
        if isinstance(report, Alert):
            fields = {f"ALERT_{name.upper()}": getattr(report, name) for name in _JOURNAL_FIELDS}
            words = report.id, report.seq, report.kind, report.state, report.message
            log.warning("Alert %s seq %s, %s %s: %s", *words, extra=fields)
        elif isinstance(report, Metrics):
            self.now = report.t
            if self._parts() != self._reported:
                self.send(self.monitor.status())

    def _parts(self) -> dict[str, SensorStatus]:
        return {name: status() for name, status in self.parts.items()}
