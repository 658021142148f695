"""Gives each frame its time on the trip's clock."""

import math

MAX_LAG_S = 0.2  # the service waits 0.25 s for late samples


class Timeline:
    """Keeps the spacing of the sensor's timestamps, and falls back on arrival times where they fail."""

    def __init__(self) -> None:
        self._offset = math.inf
        self._last = 0.0

    def place(self, stamp: float, arrived: float) -> float:
        """The frame's time, on the clock of `arrived`: increasing, and never later than its arrival."""
        t = stamp + self._offset
        if not max(self._last, arrived - MAX_LAG_S) < t <= arrived:
            self._offset, t = arrived - stamp, arrived
        self._last = max(t, self._last + 1e-6)
        return self._last
