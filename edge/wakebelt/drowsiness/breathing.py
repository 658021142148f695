"""Evidence of drowsiness from breathing: slower and less even than earlier on this trip."""

from collections import deque
from collections.abc import Sequence

import msgspec
import numpy as np

from wakebelt.breath.reading import Breath, BreathReading
from wakebelt.drowsiness.evidence import LEARNING, SensorEvidence
from wakebelt.reports import NO_SENSOR

SOURCE = "breath"
WINDOW_S = 300  # Bellemin 2024
STEP_S = 15  # Bellemin 2024


class BreathBaseline(msgspec.Struct, frozen=True):
    rate: float


class BreathEvidence:
    def __init__(self) -> None:
        self.baseline: BreathBaseline | None = None
        self._breaths: deque[Breath] = deque()

    def update(self, now: float, reading: BreathReading) -> SensorEvidence:
        if reading.rate == NO_SENSOR:
            return SensorEvidence(SOURCE, None, reason=NO_SENSOR.reason)
        self._breaths.extend(b for b in reading.breaths if b.trusted)
        while self._breaths and self._breaths[0].end < now - WINDOW_S:
            self._breaths.popleft()
        if sum(b.duration for b in self._breaths) < 0.8 * WINDOW_S:
            return SensorEvidence(SOURCE, None, reason="few_breaths" if self.baseline else LEARNING)
        rate = _rate(self._breaths)
        self.baseline = self.baseline or BreathBaseline(rate)
        sentence = f"Breathing went from {self.baseline.rate:.1f} to {rate:.1f} a minute"
        return SensorEvidence(
            SOURCE, min(max(5 * (1 - rate / self.baseline.rate), 0), 1), 0.5, None, (sentence,)
        )


def _rate(breaths: Sequence[Breath]) -> float:
    return 60 / float(np.median([b.duration for b in breaths]))
