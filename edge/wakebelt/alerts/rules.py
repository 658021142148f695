"""The policy, as one table.

The times of microsleep, unresponsive, distraction and sensor_fault follow Euro NCAP's, read second-hand.
Bellemin (2024) advises warning of drowsiness only after a minute or two of it.
"""

from math import inf
from typing import NamedTuple

from wakebelt.reports import AlertKind
from wakebelt.settings.alerts import AlertSettings

PARKED_KMH = 1.0
SPEED_STALE_S = 30.0  # after this long with no word of the speed, the vehicle counts as moving

URGENT: set[AlertKind] = {"microsleep", "unresponsive", "distraction"}  # sounded until they clear
OUTLASTS_PARKING: set[AlertKind] = {"unresponsive"}  # the vehicle may have stopped because its driver did


class Rule(NamedTuple):
    """Times in seconds."""

    warning: float  # the sign has lasted this long: raise
    critical: float  # and this long: escalate
    clear: float  # the sign has been absent this long: clear
    unseen: float  # nothing has been known this long: clear, and say so
    cool_down: float  # after clearing, stay quiet this long
    snooze: float  # after `acknowledge`, stay quiet this long, or until the sign has gone
    from_kmh: float = PARKED_KMH  # stay quiet below this speed


def rules(a: AlertSettings) -> dict[AlertKind, Rule]:
    # fmt: off
    return {
        #                    warning           critical              clear unseen cool_down snooze
        "microsleep":   Rule(a.microsleep_s,   3,                    1,    120,   0,        2),
        "unresponsive": Rule(6,                6,                    2,    300,   0,        10),
        "distraction":  Rule(a.distraction_s,  a.distraction_s + 4,  1,    5,     10,       60, from_kmh=20),
        "drowsiness":   Rule(a.drowsiness_s,   a.drowsiness_s + 600, 30,   300,   120,      600),
        "no_breathing": Rule(a.no_breathing_s, a.no_breathing_s + 30, 5,   10,    60,       300),
        "low_spo2":     Rule(a.spo2_s,         a.spo2_s + 120,       15,   60,    60,       600),
        "heart_rate":   Rule(a.heart_rate_s,   a.heart_rate_s + 300, 15,   60,    120,      600),
        "sensor_fault": Rule(4,                inf,                  5,    inf,   30,       inf),
    }
    # fmt: on
