"""Recordings through the core."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ulid import ULID

from wakebelt.config.fields import Layer
from wakebelt.config.layers import overlay
from wakebelt.monitor import Monitor
from wakebelt.recordings.recording import Recording, first_part, merge
from wakebelt.reports import Report, Stamped
from wakebelt.samples import Acknowledge, Input, Retune
from wakebelt.settings import Settings


class Player:
    """The same files give the same reports, unless subscribers need `unique_trip` to tell replays apart.

    A recording of our own brings its trip and its settings, and only `overrides` changes those.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        settings: Settings,
        unique_trip: bool = False,
        overrides: Layer | None = None,
    ) -> None:
        self._recordings, self._overrides = recordings, overrides or {}
        part = first_part(recordings)
        self._recorded_trip = part.trip if part else "replay"
        self._trip = str(ULID()) if unique_trip else self._recorded_trip
        self.settings = overlay(part.settings, self._overrides) if part else settings
        self.monitor = Monitor(self.settings, self._trip)

    def inputs(self) -> Iterator[Input]:
        """What `monitor` is to be fed."""
        for item in merge(self._recordings):
            if isinstance(item, Retune):
                yield Retune(item.t, overlay(item.settings, self._overrides))
            elif isinstance(item, Acknowledge) and item.episode:
                yield replace(item, episode=item.episode.replace(self._recorded_trip, self._trip))
            else:
                yield item

    def reports(self, speed: float | None = None) -> Iterator[Report]:
        began = time.monotonic()
        yield self.monitor.status()
        for item in self.inputs():
            for report in self.monitor.feed(item):
                if speed and isinstance(report, Stamped):
                    time.sleep(max(began + report.t / speed - time.monotonic(), 0))
                yield report
        yield self.monitor.status("stopped")
