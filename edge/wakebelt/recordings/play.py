"""Recordings through the core."""

import time
from collections.abc import Iterator, Sequence

from ulid import ULID

from wakebelt.monitor import Monitor
from wakebelt.recordings.recording import Recording, merge
from wakebelt.reports import Report, Stamped
from wakebelt.settings import Settings


class Player:
    """The same files give the same reports, unless subscribers need `unique_trip` to tell replays apart."""

    def __init__(
        self, recordings: Sequence[Recording], settings: Settings, unique_trip: bool = False
    ) -> None:
        self._recordings = recordings
        self.monitor = Monitor(settings, str(ULID()) if unique_trip else "replay")

    def reports(self, speed: float | None = None) -> Iterator[Report]:
        began = time.monotonic()
        yield self.monitor.status()
        for item in merge(self._recordings):
            for report in self.monitor.feed(item):
                if speed and isinstance(report, Stamped):
                    time.sleep(max(began + report.t / speed - time.monotonic(), 0))
                yield report
        yield self.monitor.status("stopped")
