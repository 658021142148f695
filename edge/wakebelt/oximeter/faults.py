"""Signs that the light does not come from a still finger. Rows are red, then infrared."""

import numpy as np

from wakebelt.oximeter.frames import MAX_COUNT, WIRE_OFFSETS
from wakebelt.samples import Floats

MIN_SWING = 2e-4  # AC over DC: 0.02 %, the weakest perfusion that clinical oximeters claim
MAX_SWING = 8.0  # more than the device's amplifier can give unless the photodiode is dark
MAX_LEVEL_CHANGE = 0.3  # of DC within a second; the strongest pulse gives 0.2
MIN_SHAPE_S = 0.5  # in less, a rounded top may be all there is
NEAR = 0.1  # of the swing
CORNER = 0.4  # mean depth of the samples near an extreme: 1/2 on a slope into it, 1/3 on a rounded top
AC_RAILS = (-int(WIRE_OFFSETS[0]), MAX_COUNT - int(WIRE_OFFSETS[0]), MAX_COUNT)


def light_fault(t: Floats, ac: Floats, dc: Floats) -> str | None:
    """Why this unfiltered block cannot be used, if it cannot."""
    levels = dc.mean(axis=1)
    swings = np.ptp(ac, axis=1)
    if levels.min() <= 0 or (swings > MAX_SWING * levels).any() or (levels == MAX_COUNT).any():
        return "no_finger"
    if any(_clipped(channel, t[-1] - t[0]) for channel in ac):
        return "clipping"
    if (np.ptp(dc, axis=1) > MAX_LEVEL_CHANGE * levels).any():
        return "motion"
    return None


def _clipped(x: Floats, seconds: float) -> bool:
    """Whether `x` rests on a rail of the device, or on an extreme that it meets at a corner."""
    low, high = float(x.min()), float(x.max())
    for extreme in (low, high):
        held = np.count_nonzero(x == extreme)
        if held >= 3 and extreme in AC_RAILS:
            return True
        if seconds >= MIN_SHAPE_S and low < high and held >= max(3, len(x) / 10):
            depths = np.abs(x - extreme) / (high - low)
            near = depths[(depths > 0) & (depths <= NEAR)]
            if 0 < len(near) < held and near.mean() > CORNER * NEAR:
                return True
    return False


class MotionGate:
    """Tells motion from the pulse by its size.

    Motion changes both colours alike. That is a ratio of 1, which reads as 85 %, and on a road it can be as
    regular as a pulse. So a wave that outgrows the last trusted one is refused: for a while in any case, and
    for as long as its ratio is the one of motion.
    """

    GROWTH = 2.0
    PATIENCE_S = 10.0
    MOTION_RATIO = 0.7
    LEARNING = 0.05  # each second, so that motion cannot creep in

    def __init__(self) -> None:
        self._usual: float | None = None
        self._trusted_at = 0.0

    def trust(self, now: float, swings: Floats) -> None:
        swing = float(swings[1])
        self._usual = swing if self._usual is None else self._usual + self.LEARNING * (swing - self._usual)
        self._trusted_at = now

    def forget(self) -> None:
        self._usual = None

    def refuses(self, now: float, swings: Floats) -> bool:
        red, infrared = swings.tolist()
        if self._usual is None or infrared <= self.GROWTH * self._usual:
            return False
        if now - self._trusted_at > self.PATIENCE_S and red < self.MOTION_RATIO * infrared:
            self.forget()
            return False
        return True
