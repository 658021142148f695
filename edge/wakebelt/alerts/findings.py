"""What perception has found, in the terms of the policy."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from wakebelt.reports import Drowsiness, Evidence, SensorStatus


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


def sensor_fault(sensors: Mapping[str, SensorStatus]) -> Finding:
    faulty = {name: sensor.reason for name, sensor in sensors.items() if sensor.state == "fault"}
    if not faulty:
        return ABSENT
    evidence: Evidence = {
        "sensors": list(faulty),
        "reasons": [f"{name}: {why}" for name, why in faulty.items()],
    }
    return Finding(Sign.PRESENT, f"Not working: {', '.join(faulty)}", evidence)
