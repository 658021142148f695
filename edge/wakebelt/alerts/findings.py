"""What perception has found, in the terms of the policy."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from wakebelt.reports import Drowsiness, Evidence, Measure, SensorStatus
from wakebelt.settings.alerts import AlertSettings

MIN_QUALITY = 0.5  # a vital may be worth showing and still too doubtful to warn on
SPO2_MARGIN, RATE_MARGIN = 2.0, 3.0  # how far inside its limit a vital must come to count as recovered


class Sign(Enum):
    PRESENT = auto()
    FADING = auto()  # too weak to raise an alert, and too strong to clear one
    ABSENT = auto()
    UNKNOWN = auto()


class Finding(NamedTuple):
    sign: Sign
    message: str = ""
    evidence: Evidence | None = None


FADING, ABSENT, UNKNOWN = Finding(Sign.FADING), Finding(Sign.ABSENT), Finding(Sign.UNKNOWN)


def drowsiness(measure: Drowsiness, evidence: Evidence) -> Finding:
    if measure.level != "drowsy":
        return {"awake": ABSENT, "tiring": FADING}.get(measure.level, UNKNOWN)
    return Finding(Sign.PRESENT, "Signs of drowsiness: take a break", evidence)


def low_spo2(spo2: Measure, limits: AlertSettings) -> Finding:
    if spo2.value is None or spo2.quality < MIN_QUALITY:
        return UNKNOWN
    if spo2.value >= limits.spo2_below:
        return ABSENT if spo2.value >= limits.spo2_below + SPO2_MARGIN else FADING
    return Finding(
        Sign.PRESENT, f"SpO2 is {spo2.value:g} %", {"spo2": spo2.value, "limit": limits.spo2_below}
    )


def heart_rate(rate: Measure, limits: AlertSettings) -> Finding:
    if rate.value is None or rate.quality < MIN_QUALITY:
        return UNKNOWN
    low, high = limits.heart_rate_below, limits.heart_rate_above
    if low <= rate.value <= high:
        return ABSENT if low + RATE_MARGIN <= rate.value <= high - RATE_MARGIN else FADING
    evidence: Evidence = {"heart_rate": rate.value, "limit": low if rate.value < low else high}
    return Finding(Sign.PRESENT, f"Heart rate is {rate.value:.0f} a minute", evidence)


def sensor_fault(sensors: Mapping[str, SensorStatus]) -> Finding:
    faulty = {name: sensor.reason for name, sensor in sensors.items() if sensor.state == "fault"}
    if not faulty:
        return ABSENT
    evidence: Evidence = {
        "sensors": list(faulty),
        "reasons": [f"{name}: {why}" for name, why in faulty.items()],
    }
    return Finding(Sign.PRESENT, f"Not working: {', '.join(faulty)}", evidence)
