"""All the estimators, and what they make of one second. Nothing here decides to warn."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec
from msgspec.structs import replace

from wakebelt.breath.breathing import Breathing
from wakebelt.breath.reading import BreathReading
from wakebelt.drowsiness.model import Model
from wakebelt.drowsiness.score import Assessment, Baseline, DrowsinessScore
from wakebelt.dsp.arithmetic import ARITHMETICS
from wakebelt.eyes.eyes import Eyes
from wakebelt.eyes.findings import EyeReading
from wakebelt.eyes.levels import EyeLevels
from wakebelt.oximeter.oximetry import OximeterReading, Oximetry
from wakebelt.pulse.heart import Heart, HeartReading
from wakebelt.reports import NO_SENSOR, Event, Measure, SensorStatus
from wakebelt.samples import Samples
from wakebelt.settings import Settings

# Reasons that an estimator gives when it has too few samples to know better. The sensor may know.
_VAGUE = {"no_sensor", "no_signal", "no_face"}
_EYES_UNSEEN = {"eyes_hidden", "no_models"}  # the camera has a face, and its colour


class Learned(msgspec.Struct, frozen=True):
    """What is known of this driver. It is stored, so a new field needs a default."""

    drowsiness: Baseline
    eyes: EyeLevels | None


@dataclass(frozen=True, slots=True)
class Readings:
    breath: BreathReading
    oximeter: OximeterReading
    heart: HeartReading
    eyes: EyeReading
    drowsiness: Assessment

    def measures(self, sensors: Mapping[str, SensorStatus]) -> dict[str, Any]:
        """The measures of `metrics`."""
        belt, pulse = self.breath.rate, self.heart.respiratory_rate
        from_pulse = belt == NO_SENSOR or (belt.value is None and pulse.value is not None)
        heart = _explained(self.heart.rate, sensors, "oximeter", "camera", besides=_EYES_UNSEEN)
        if heart.reason in _VAGUE and self.oximeter.spo2.reason not in (None, *_VAGUE):
            heart = self.oximeter.spo2  # it holds back the wave of a finger that is absent or moving
        return {
            "respiratory_rate": _explained(pulse if from_pulse else belt, sensors, "belt"),
            "heart_rate": heart,
            "spo2": _explained(self.oximeter.spo2, sensors, "oximeter"),
            "hrv_rmssd": heart if heart.reason else self.heart.rmssd,
            "perclos": _explained(self.eyes.perclos, sensors, "camera"),
            "blink_rate": _explained(self.eyes.blink_rate, sensors, "camera"),
        }

    def events(self) -> list[Event]:
        breaths = (breath for breath in self.breath.breaths if breath.trusted)
        return [
            *(Event("breath", round(b.start, 3), round(b.duration, 3)) for b in breaths),
            *self.heart.beats,
        ]

    def seat_looks_empty(self, sensors: Mapping[str, SensorStatus]) -> bool:
        """A sensor that works sees nobody, and no other sees anybody."""
        face, breath = _explained(self.eyes.openness, sensors, "camera").reason, self.breath
        seen = self.eyes.openness.reason not in _VAGUE or face in _EYES_UNSEEN
        felt = self.heart.rate.value is not None or breath.rate.value is not None or breath.still_s > 0
        return not (seen or felt) and (face == "no_face" or breath.rate.reason == "no_breaths")


def _explained(
    measure: Measure, sensors: Mapping[str, SensorStatus], *kinds: str, besides: Collection[str] = ()
) -> Measure:
    if measure.reason not in _VAGUE:
        return measure
    reasons = (sensor.reason for kind in kinds for name, sensor in sensors.items() if name.startswith(kind))
    reason = next((reason for reason in reasons if reason and reason not in besides), None)
    return replace(measure, reason=reason) if reason else measure


class Perception:
    def __init__(self, settings: Settings, model: Model | None = None) -> None:
        arithmetic = ARITHMETICS[settings.dsp.arithmetic]
        self._settings, self._model = settings, model
        self.breathing = Breathing(settings.breath, arithmetic)
        self.oximetry = Oximetry(settings.oximeter, arithmetic)
        self.heart = Heart(settings.pulse, arithmetic)
        self.forget_driver()

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.breathing.configure(settings.breath)
        self.oximetry.configure(settings.oximeter)
        self.heart.configure(settings.pulse)
        self.drowsiness.configure(settings.drowsiness)

    def forget_driver(self) -> None:
        self.eyes = Eyes()
        self.drowsiness = DrowsinessScore(self._settings.drowsiness, self._model)

    def learned(self) -> dict[str, Any]:
        return dict(msgspec.to_builtins(Learned(self.drowsiness.baseline, self.eyes.levels)))

    def restore(self, learned: Mapping[str, Any]) -> None:
        known = msgspec.convert(learned, Learned)
        self.drowsiness.restore(known.drowsiness)
        if self.eyes.levels is None:
            self.eyes = Eyes(known.eyes)

    def update(self, now: float, blocks: list[Samples]) -> Readings:
        breath = self.breathing.update(now, blocks, watched=self._settings.publish.waveforms)
        oximeter = self.oximetry.update(now, blocks)
        pulses = [*blocks, oximeter.wave] if oximeter.spo2 != NO_SENSOR else blocks
        heart = self.heart.update(now, pulses, breathing=breath.rate.value is None and not breath.still_s)
        eyes = self.eyes.update(now)
        return Readings(breath, oximeter, heart, eyes, self.drowsiness.update(now, breath, eyes, heart))
