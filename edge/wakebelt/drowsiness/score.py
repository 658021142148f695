"""One drowsiness score and level from the evidence of every sensor."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from wakebelt.breath.reading import BreathReading
from wakebelt.drowsiness.breathing import BreathBaseline, BreathEvidence
from wakebelt.drowsiness.evidence import LEARNING, SensorEvidence
from wakebelt.reports import NO_SENSOR, Drowsiness, Evidence, Level
from wakebelt.settings.drowsiness import DrowsinessSettings

TIRING_SHARE = 0.65  # of the threshold for drowsy
HYSTERESIS = 0.1  # a level is left only this far below where it was entered


class Baseline(msgspec.Struct, frozen=True):
    """All that has been learned about this driver. It holds no times, so it is valid after a restart."""

    breath: BreathBaseline | None = None


@dataclass(frozen=True, slots=True)
class Assessment:
    measure: Drowsiness
    evidence: Evidence


class DrowsinessScore:
    def __init__(self, section: DrowsinessSettings) -> None:
        self._section = section
        self._breath = BreathEvidence()
        self._level: Level = "awake"

    def configure(self, section: DrowsinessSettings) -> None:
        self._section = section

    @property
    def baseline(self) -> Baseline:
        return Baseline(self._breath.baseline)

    def restore(self, baseline: Baseline) -> None:
        self._breath.baseline = baseline.breath

    def update(self, now: float, breath: BreathReading) -> Assessment:
        return self._combine([self._breath.update(now, breath)])

    def _combine(self, sensors: Sequence[SensorEvidence]) -> Assessment:
        """The mean of the values, weighed by quality. Each further sensor adds to the quality."""
        known = [(sensor, sensor.value) for sensor in sensors if sensor.value is not None and sensor.quality]
        if not known:
            return _unknown(sensors)
        value = sum(s.quality * v for s, v in known) / sum(s.quality for s, _ in known)
        doubt = 1.0
        evidence: Evidence = {"reasons": [sentence for s, _ in known for sentence in s.sentences]}
        for sensor, _ in known:
            doubt *= 1 - sensor.quality
            evidence.update(sensor.figures)
        self._level = self._next_level(value)
        source = "+".join(sensor.source for sensor, _ in known)
        return Assessment(Drowsiness(round(value, 2), round(1 - doubt, 2), self._level, source), evidence)

    def _next_level(self, value: float) -> Level:
        drowsy = self._section.threshold
        if value >= drowsy - HYSTERESIS * (self._level == "drowsy"):
            return "drowsy"
        if value >= drowsy * TIRING_SHARE - HYSTERESIS * (self._level != "awake"):
            return "tiring"
        return "awake"


def _unknown(sensors: Sequence[SensorEvidence]) -> Assessment:
    reasons = [sensor.reason for sensor in sensors if sensor.reason != NO_SENSOR.reason]
    if LEARNING in reasons:
        return Assessment(Drowsiness(None, 0.0, "learning", reason=LEARNING), {"reasons": []})
    reason = reasons[0] if reasons else NO_SENSOR.reason
    return Assessment(Drowsiness(None, 0.0, "unknown", reason=reason), {"reasons": []})
