"""The service's loop. It only moves messages: sensors to the monitor, and reports to the outputs."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec.structs import replace
from ulid import ULID

from wakebelt.monitor import Monitor
from wakebelt.outputs.mqtt import Publisher
from wakebelt.outputs.outbox import Outbox
from wakebelt.reports import Alert, Report, Stamped
from wakebelt.sensors.base import Sensor
from wakebelt.service import wallclock
from wakebelt.service.feeds import Feed
from wakebelt.service.remote import Remote
from wakebelt.service.systemd import Notifier
from wakebelt.settings import Settings

log = logging.getLogger(__name__)

GOODBYE_S = 2.0
_JOURNAL_FIELDS = ("id", "seq", "kind", "state", "severity")


class Appliance:
    """One trip of the service."""

    def __init__(self, settings: Settings, feed: Feed, sensors: Sequence[Sensor]) -> None:
        self._feed, self._sensors = feed, sensors
        self._trust_clock = settings.publish.trust_clock
        self._notifier = Notifier()
        self._remote = Remote(settings)
        self._monitor = Monitor(self._remote.settings, str(ULID()))
        outbox = Outbox(Path(settings.state_dir).expanduser() / "outbox.sqlite")
        self._publisher = Publisher(
            settings, self._remote.connection, outbox, self._monitor.status("offline")
        )

    def run(self, should_stop: Callable[[], bool]) -> None:
        self._remote.connection.start()
        self._feed.start(self._sensors)
        self._send(self._monitor.status())
        try:
            while not should_stop():
                self._turn()
        finally:
            self._feed.stop()
        # After a crash there is no goodbye, so that the broker publishes the will.
        self._send(self._monitor.status("stopped"))
        connection = self._remote.connection
        self._publisher.wait_until(lambda: self._publisher.is_idle() or not connection.connected, GOODBYE_S)
        connection.stop()

    def _turn(self) -> None:
        for item in self._feed.take():
            for report in self._monitor.feed(item):
                self._send(report)
        if self._remote.poll(self._publisher):
            self._monitor.configure(self._remote.settings)
        self._publisher.pump()

    def _send(self, report: Report) -> None:
        if isinstance(report, Stamped) and (self._trust_clock or wallclock.is_synchronised()):
            report = replace(report, time=wallclock.utc(self._feed.clock() - report.t))
        self._publisher.send(report)
        self._notifier.send(report)
        if isinstance(report, Alert):
            fields = {f"ALERT_{name.upper()}": getattr(report, name) for name in _JOURNAL_FIELDS}
            log.warning(
                "Alert %s %s %s: %s", report.seq, report.kind, report.state, report.message, extra=fields
            )
