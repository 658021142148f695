"""Decides which conversions to believe, counts what went wrong, and sums it up as health."""

import math
from collections import Counter

from wakebelt.samples import Health, SensorState
from wakebelt.sensors.ldc1612 import registers as reg

MAX_JUMP = 0.05  # of a coil's frequency, from one sample to the next: no body moves it so fast
VERDICT_S = 2.0  # long enough that one hiccup changes no state
COUNTERS_S = 6.0  # counters alone are worth a message this often at most
MAX_MISSED_SHARE = 0.25
COUNTERS = ("missed", "resets", "bus_errors", "rejected", "wild", *reg.DATA_FLAGS, *reg.STATUS_FLAGS)

Verdict = tuple[SensorState, str | None, str | None]
"""State, reason and advice."""


class Checks:
    """One board's record. The counters run for the whole trip."""

    def __init__(self, sensor: str, names: tuple[str, ...], hz_per_count: float) -> None:
        self.counts = dict.fromkeys(COUNTERS, 0)
        self._sensor = sensor
        self._names = names
        self._hz_per_count = hz_per_count
        self._previous = [0] * len(names)
        self._believed = [0] * len(names)
        self.restart()

    def restart(self) -> None:
        """The board has been opened, so its health is due with its first data."""
        self._sent: tuple[float, Verdict, dict[str, int]] | None = None
        self._begin_window(-math.inf)

    def frequency(self, channel: int, word: int) -> float:
        """The coil's frequency in a data word, or NaN."""
        self._seen[channel] += 1
        if word > reg.RESULT:
            self.count_flags(word, reg.DATA_FLAGS)
            self._off_amplitude[channel] += bool(word & reg.AMPLITUDE)
        if not reg.holds_result(word):
            return self._refuse(channel, "rejected")
        result = word & reg.RESULT
        previous, self._previous[channel] = self._previous[channel], result
        believed = self._believed[channel]
        # A jump is believed once a second sample confirms it.
        if believed and abs(result - believed) > MAX_JUMP * believed < abs(result - previous):
            return self._refuse(channel, "wild")
        self._believed[channel] = result
        return result * self._hz_per_count

    def count_flags(self, word: int, flags: dict[str, int]) -> None:
        for name, bit in flags.items():
            if word & bit:
                self.counts[name] += 1

    def health(self, now: float) -> Health | None:
        """The board's health, if there is news."""
        if now < self._window_start + VERDICT_S:
            return None
        verdict = self._verdict()
        self._begin_window(now)
        if self._sent:
            sent_at, sent_verdict, sent_counts = self._sent
            if verdict == sent_verdict and (self.counts == sent_counts or now < sent_at + COUNTERS_S):
                return None
        self._sent = (now, verdict, dict(self.counts))
        state, reason, advice = verdict
        detail: dict[str, int | float | str] = {**self.counts}
        if advice:
            detail["message"] = advice
        return Health(now, self._sensor, state, reason, detail)

    def _refuse(self, channel: int, why: str) -> float:
        self.counts[why] += 1
        self._refused[channel] += 1
        return math.nan

    def _begin_window(self, now: float) -> None:
        self._window_start = now
        self._seen = [0] * len(self._names)
        self._refused: Counter[int] = Counter()
        self._off_amplitude: Counter[int] = Counter()
        self._missed_before = self.counts["missed"]

    def _verdict(self) -> Verdict:
        if dead := self._mostly(self._refused):
            advice = f"no valid reading from {', '.join(dead)}: check the coil's wires and its capacitor"
            if len(dead) == len(self._names):
                return "fault", "no_coils", f"{advice}, and belt.clock"
            return "degraded", "coil_dead", advice
        missed = self.counts["missed"] - self._missed_before
        if missed > MAX_MISSED_SHARE * (missed + sum(self._seen)):
            return (
                "degraded",
                "missed_conversions",
                "reads come late: run I2C at 400 kHz, or lower belt.rate_hz",
            )
        if off := self._mostly(self._off_amplitude):
            # The readings are still good, and the amplitude moves whenever someone sits down.
            return "ok", None, f"amplitude out of range on {', '.join(off)}: run `wakebelt calibrate`"
        return "ok", None, None

    def _mostly(self, counts: Counter[int]) -> list[str]:
        return [name for channel, name in enumerate(self._names) if 2 * counts[channel] > self._seen[channel]]
