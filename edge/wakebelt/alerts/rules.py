"""The policy, as one table."""

from dataclasses import dataclass
from math import inf

from wakebelt.reports import AlertKind
from wakebelt.settings.alerts import AlertSettings


@dataclass(frozen=True)
class Rule:
    """Times in seconds."""

    warning: float  # the sign has lasted this long: raise
    critical: float  # and this long: escalate
    clear: float  # the sign has been absent this long: clear
    unseen: float  # nothing has been known this long: clear, and say so
    cool_down: float  # after clearing, stay quiet this long


def rules(alerts: AlertSettings) -> dict[AlertKind, Rule]:
    # fmt: off
    return {
        #                    warning              critical                   clear unseen cool_down
        "drowsiness":   Rule(alerts.drowsiness_s, alerts.drowsiness_s + 600, 30,   300,   120),
        "low_spo2":     Rule(alerts.spo2_s,       alerts.spo2_s + 120,       15,   60,    60),
        "heart_rate":   Rule(alerts.heart_rate_s, alerts.heart_rate_s + 300, 15,   60,    120),
        "sensor_fault": Rule(5,                   inf,                       5,    inf,   30),
    }
    # fmt: on
