"""Time a closure of the eyes through noisy frames."""

from wakebelt.eyes.findings import Episode

SHUT = 0.2  # openness; the eyes count as closed from 80 %, as in PERCLOS (Wierwille 1994)
# Openness above SHUT, summed over time, ends a closure: 0.08 s of wide open eyes, or 0.6 s at 0.3.
REOPENED = 0.06
LONGEST_FRAME_S = 0.05  # one wild frame never ends a closure, however slow the camera
LONG_S = 0.5  # a normal blink is shut for less


class ClosureTimer:
    """`length` is the time seen shut. A doubtful frame only holds it, so a hovering squint adds little."""

    def __init__(self) -> None:
        self.length = 0.0
        self.ended: list[Episode] = []
        self._start = self._opening = 0.0

    def step(self, t: float, dt: float, openness: float) -> None:
        if self.length:
            self._opening = max(0.0, self._opening + (openness - SHUT) * min(dt, LONGEST_FRAME_S))
            if openness <= SHUT:
                self.length += dt
            elif self._opening >= REOPENED:
                self.end()
        elif openness <= SHUT:
            self.length = LONGEST_FRAME_S / 2  # the lids met at some time since the frame before
            self._start, self._opening = t - self.length, 0.0

    def take_back(self, seconds: float) -> None:
        """The last `seconds` have turned out to be a frozen picture."""
        self.length = max(0.0, self.length - seconds)

    def end(self) -> None:
        if self.length >= LONG_S:
            self.ended.append(Episode(self._start, self.length))
        self.length = 0.0
