"""Tells a photograph from a person: its eyelids and lips never move."""

import math

EAR_SWING, MAR_SWING = 0.1, 0.15  # well above the models' jitter, and under any blink or word
NEW_FACE_S = 20.0  # a face that has never moved is a photograph after this long
STARE_S = 60.0  # one that has, after this long with its eyes open
OPEN_EAR = 0.2
FORGET_S = 30.0  # with no eyes in view for so long, the next face is a new one
NO_RANGE = (math.inf, -math.inf)


class Life:
    """A sleeping driver is still too, so a face that once moved is never doubted with shut eyes."""

    def __init__(self) -> None:
        self._t = -math.inf
        self._lived = False
        self._still_s = 0.0
        self._ear = self._mar = NO_RANGE

    def is_photograph(self, t: float, ear: float, mar: float) -> bool:
        if math.isnan(ear):
            return False
        elapsed, self._t = t - self._t, t
        if elapsed > FORGET_S:
            self._lived = False
            self._restart()
        self._still_s += min(elapsed, 0.5)
        self._ear = min(self._ear[0], ear), max(self._ear[1], ear)
        self._mar = min(self._mar[0], mar), max(self._mar[1], mar)
        if self._ear[1] - self._ear[0] > EAR_SWING or self._mar[1] - self._mar[0] > MAR_SWING:
            self._lived = True
            self._restart()
        if self._lived:
            return self._still_s > STARE_S and self._ear[0] > OPEN_EAR
        return self._still_s > NEW_FACE_S

    def _restart(self) -> None:
        self._still_s = 0.0
        self._ear = self._mar = NO_RANGE
