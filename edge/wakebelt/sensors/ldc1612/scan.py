"""Turns conversions, read whenever the host gets round to it, into evenly timed rows."""

import math

import numpy as np

from wakebelt.samples import Samples
from wakebelt.sensors.ldc1612.registers import Plan

PACE_GAIN = 0.02  # the share of a timing error put down to the chip's clock: it is learned within seconds
MIN_STEP_S = 1e-4  # keeps the times increasing while it is


class Scan:
    """The chip converts one channel after another, and has no FIFO, counter or timestamp.

    So we keep our own time of its latest conversion. That moves on one slot for each conversion, and is
    held to what we know for certain: the latest one ended within a slot before the poll.
    """

    def __init__(self, plan: Plan, names: tuple[str, ...]) -> None:
        self._names = names
        self._channels = plan.channels
        self._shortest_s, self._longest_s = plan.slot_range_s
        self._slot_s = self._shortest_s  # polling too often loses nothing
        self._latest = self._polled = self._row_t = 0.0
        self._row: dict[int, float] = {}
        self._rows: list[list[float]] = []

    @property
    def period_s(self) -> float:
        """How long a result lasts before the next one overwrites it."""
        return self._slot_s * self._channels

    def restart(self, now: float) -> None:
        """The chip has just been woken."""
        self._latest = self._polled = now
        self._row = {}

    def add(self, now: float, values: dict[int, float]) -> int:
        """Take what one poll found, by channel. Returns how many conversions were overwritten unread."""
        missed = self._keep_time(now, len(values))
        if missed:
            self._row = {}  # or a row would span the gap
        t = self._latest - len(values) * self._slot_s
        # The channels that the open row lacks were converted first.
        for channel in sorted(values, key=self._row.__contains__):
            t += self._slot_s
            self._row[channel] = values[channel]
            if len(self._row) == self._channels:
                self._close_row(t)
        return missed

    def take(self, due: float) -> Samples | None:
        """All the rows that are waiting, once the first of them dates from `due` or before."""
        if not self._rows or self._rows[0][0] > due:
            return None
        t, *columns = np.array(self._rows).T.copy()
        self._rows = []
        return Samples(t, dict(zip(self._names, columns, strict=True)))

    def _keep_time(self, now: float, found: int) -> int:
        slot_s = self._slot_s
        late = found == self._channels and now - self._polled > self.period_s
        converted = max(found, math.floor((now - self._latest) / slot_s)) if late else found
        expected = self._latest + converted * slot_s
        self._latest = min(max(expected, now - slot_s), now)
        self._polled = now
        if self._latest != expected:
            slot_s += PACE_GAIN * (self._latest - expected) / self._channels
            self._slot_s = min(max(slot_s, self._shortest_s), self._longest_s)
        return converted - found

    def _close_row(self, end: float) -> None:
        self._row_t = max(end - self.period_s / 2, self._row_t + MIN_STEP_S)
        self._rows.append([self._row_t, *map(self._row.__getitem__, range(self._channels))])
        self._row = {}
