"""Yawns, against this driver's resting mouth."""

from math import isfinite

from wakebelt.eyes.findings import Episode
from wakebelt.eyes.recent import Recent

REST_SECONDS = 120
REST_QUANTILE = 0.4
# MAR above rest. Rest is near 0 on the inner lips and 0.25 on the outer, but opening adds alike to both.
AJAR, WIDE = 0.15, 0.3
WIDE_S = 1.0  # speech opens the mouth as wide, but only for a syllable
LONGEST_YAWN_S = 8.0  # a yawn takes about 6 s; a jaw that hangs for longer is slack
LONGEST_AJAR_S = 3.0  # a yawn has opened wide by then
LOST_S = 0.5


class Mouth:
    """`yawning` is true from the moment that the mouth opens, before it is known to be a yawn."""

    def __init__(self) -> None:
        self.mar = 0.0
        self.yawning = False
        self._rests = Recent(REST_SECONDS)
        self._rest = self._seen = self._next_lesson = self._wide_s = 0.0
        self._opened: float | None = None

    def step(self, t: float, mar: float) -> Episode | None:
        """Take one frame, whose `mar` may be NaN, and return the yawn that it ends."""
        if not isfinite(mar):
            return self._close() if t - self._seen > LOST_S else None
        if t >= self._next_lesson:
            self._rests.add(mar)
            self._rest, self._next_lesson = self._rests.quantile(REST_QUANTILE), t + 1
        yawn = None
        if self._opened is not None and (mar - self._rest < AJAR or t - self._seen > LOST_S):
            yawn = self._close()
        elif mar - self._rest >= AJAR:
            if self._opened is None:
                self._opened, self._wide_s = t, 0.0
            elif mar - self._rest >= WIDE:
                self._wide_s += t - self._seen
            self.yawning = t - self._opened <= (LONGEST_YAWN_S if self._wide_s else LONGEST_AJAR_S)
        self.mar, self._seen = mar, t
        return yawn

    def _close(self) -> Episode | None:
        opened, was_yawn = self._opened, self.yawning and self._wide_s >= WIDE_S
        self._opened, self.yawning = None, False
        return Episode(opened, self._seen - opened) if opened is not None and was_yawn else None
