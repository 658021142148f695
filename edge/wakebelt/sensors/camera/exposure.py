"""When to lock exposure and white balance, whose adjustments would drown the pulse."""

SETTLE_S = 1.5
LIGHT_CHANGE = 1.4  # the ratio of brightness that calls for a new exposure
CHANGE_S = 0.5  # if it lasts; the shadow of a bridge does not
BLACK = 5.0  # grey levels added to both sides of that ratio, so that noise in the dark is no change
SHORT_LOCK_S, MAX_WAIT_S = 3.0, 60.0


class Exposure:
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
