"""The camera's three small controllers. They have no I/O: times are given to them."""

import math

from wakebelt.sensors.camera.device import FPS

MAX_LAG_S = 0.2  # the service waits 0.25 s for late samples
SETTLE_S = 1.5
LIGHT_CHANGE = 1.4  # the ratio of brightness that calls for a new exposure
CHANGE_S = 0.5  # if it lasts; the shadow of a bridge does not
BLACK = 5.0  # grey levels added to both sides of that ratio, so that noise in the dark is no change
SHORT_LOCK_S, MAX_WAIT_S = 3.0, 60.0
BUSY, IDLE = 0.7, 0.4  # shares of a frame's time
MAX_STRETCH = 4.0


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


class Exposure:
    """When to lock exposure and white balance, whose adjustments would drown the pulse."""

    def __init__(self, t: float) -> None:
        self.locked = False
        self._since = self._steady = t
        self._wait_s = SETTLE_S
        self._level = 0.0

    def settling(self, t: float) -> bool:
        return not self.locked and t - self._since < SETTLE_S

    def update(self, t: float, brightness: float) -> None:
        level = brightness + BLACK
        if not self.locked:
            if t - self._since >= self._wait_s:
                self.locked, self._level, self._since, self._steady = True, level, t, t
        elif 1 / LIGHT_CHANGE < level / self._level < LIGHT_CHANGE:
            self._steady = t
        elif t - self._steady >= CHANGE_S:
            # In restless light, or on a webcam that jumps when locked, it is left automatic for longer.
            short = t - self._since < SHORT_LOCK_S
            self._wait_s = min(2 * self._wait_s, MAX_WAIT_S) if short else SETTLE_S
            self.locked, self._since = False, t


class Pace:
    """Has the models run less often while frames take too long."""

    def __init__(self) -> None:
        self.stretch = 1.0
        self._load = 0.0

    def update(self, spent_s: float) -> None:
        self._load += 0.1 * (min(spent_s * FPS, 3) - self._load)
        if self._load > BUSY:
            self.stretch = min(self.stretch * 1.05, MAX_STRETCH)
        elif self._load < IDLE:
            self.stretch = max(self.stretch / 1.01, 1.0)
