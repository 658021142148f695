"""What perception has found, in the terms of the policy."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from wakebelt.breath.reading import BreathReading
from wakebelt.eyes.findings import Gaze
from wakebelt.perception import Readings
from wakebelt.reports import AlertKind, Drowsiness, Evidence, Measure, SensorStatus
from wakebelt.settings.alerts import AlertSettings

MIN_QUALITY = 0.5  # a vital may be worth showing and still too doubtful to warn on
SPO2_MARGIN, RATE_MARGIN = 2.0, 3.0  # how far inside its limit a vital must come to count as recovered
BLINK_S = 0.45  # a closure this short says nothing either way, so blinking does not hold up a clearing
GLANCES_S = 10.0  # of looking away within 30 s: Euro NCAP's short distraction
BLINDING = {"covered", "frozen"}  # the camera runs, but protects nobody


class Sign(Enum):
    PRESENT = auto()
    FADING = auto()  # too weak to raise an alert, and too strong to clear one
    ABSENT = auto()
    UNKNOWN = auto()


class Finding(NamedTuple):
    sign: Sign
    message: str = ""
    evidence: Evidence | None = None
    lasted_s: float | None = None  # where perception has timed the sign itself


Findings = dict[AlertKind, Finding]
FADING, ABSENT, UNKNOWN = Finding(Sign.FADING), Finding(Sign.ABSENT), Finding(Sign.UNKNOWN)
NO_FRAME: Findings = {"microsleep": UNKNOWN, "unresponsive": UNKNOWN, "distraction": UNKNOWN}


def in_frame(gaze: Gaze, limits: AlertSettings) -> Findings:
    closure = _closure(gaze.closed_s)
    return {"microsleep": closure, "unresponsive": closure, "distraction": _distraction(gaze, limits)}


def in_second(readings: Readings, sensors: Mapping[str, SensorStatus], limits: AlertSettings) -> Findings:
    return {
        "drowsiness": drowsiness(readings.drowsiness.measure, readings.drowsiness.evidence),
        "no_breathing": _no_breathing(readings.breath),
        "low_spo2": _low_spo2(readings.oximeter.spo2, limits),
        "heart_rate": _heart_rate(readings.heart.rate, limits),
        "sensor_fault": _sensor_fault(sensors),
    }


def drowsiness(measure: Drowsiness, evidence: Evidence) -> Finding:
    if measure.level != "drowsy":
        return {"awake": ABSENT, "tiring": FADING}.get(measure.level, UNKNOWN)
    return Finding(Sign.PRESENT, "Signs of drowsiness: take a break", evidence)


def _closure(closed_s: float | None) -> Finding:
    if closed_s is None or closed_s < BLINK_S:
        return ABSENT if closed_s == 0 else UNKNOWN
    return Finding(
        Sign.PRESENT, f"Eyes closed for {closed_s:.1f} s", {"closed_s": round(closed_s, 2)}, closed_s
    )


def _distraction(gaze: Gaze, limits: AlertSettings) -> Finding:
    away_s, recent_s = gaze.away_s, gaze.away_recent_s
    if not away_s:
        return UNKNOWN if away_s is None else ABSENT
    evidence: Evidence = {"away_s": round(away_s, 1), "away_in_30_s": round(recent_s, 1)}
    if away_s < limits.distraction_s and recent_s >= GLANCES_S:
        message = f"Looking away for {recent_s:.0f} s of the last 30"
        return Finding(Sign.PRESENT, message, evidence, limits.distraction_s)
    return Finding(Sign.PRESENT, f"Looking away for {away_s:.1f} s", evidence, away_s)


def _no_breathing(breath: BreathReading) -> Finding:
    if not (still_s := breath.still_s):
        return ABSENT if breath.rate.value is not None else UNKNOWN
    return Finding(Sign.PRESENT, f"No breath for {still_s:.0f} s", {"still_s": round(still_s, 1)}, still_s)


def _low_spo2(spo2: Measure, limits: AlertSettings) -> Finding:
    if spo2.value is None or spo2.quality < MIN_QUALITY:
        return UNKNOWN
    if spo2.value >= limits.spo2_below:
        return ABSENT if spo2.value >= limits.spo2_below + SPO2_MARGIN else FADING
    return Finding(
        Sign.PRESENT, f"SpO2 is {spo2.value:g} %", {"spo2": spo2.value, "limit": limits.spo2_below}
    )


def _heart_rate(rate: Measure, limits: AlertSettings) -> Finding:
    if rate.value is None or rate.quality < MIN_QUALITY:
        return UNKNOWN
    low, high = limits.heart_rate_below, limits.heart_rate_above
    if low <= rate.value <= high:
        return ABSENT if low + RATE_MARGIN <= rate.value <= high - RATE_MARGIN else FADING
    evidence: Evidence = {"heart_rate": rate.value, "limit": low if rate.value < low else high}
    return Finding(Sign.PRESENT, f"Heart rate is {rate.value:.0f} a minute", evidence)


def _sensor_fault(sensors: Mapping[str, SensorStatus]) -> Finding:
    faulty = {name: s.reason for name, s in sensors.items() if s.state == "fault" or s.reason in BLINDING}
    if not faulty:
        return ABSENT
    evidence: Evidence = {
        "sensors": list(faulty),
        "reasons": [f"{name}: {why}" for name, why in faulty.items()],
    }
    return Finding(Sign.PRESENT, f"Not working: {', '.join(faulty)}", evidence)
