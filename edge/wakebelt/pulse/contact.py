"""The sources that need no colour method: a ready pulse wave, and a column of beat intervals."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from wakebelt.pulse.beats import LONGEST, SHORTEST, median
from wakebelt.pulse.estimator import PLAIN_S, STALE_S, Estimator
from wakebelt.pulse.source import MAX_RATE, MIN_RATE, Beat, Estimate
from wakebelt.pulse.window import WINDOW_S, Channel
from wakebelt.reports import Measure
from wakebelt.samples import Samples, gather

POSSIBLE_INTERVAL_S = (0.25, 2.5)


class WaveSource:
    def __init__(self, name: str, signal: str, channel: Channel) -> None:
        self._signal = signal
        self._channel = channel
        self._estimator = Estimator(name)

    def update(self, now: float, blocks: Sequence[Samples]) -> Estimate:
        t, (x,) = gather(blocks, self._signal)
        estimate = self._estimator.update(self._channel.update(now, t, x))
        fault = self._channel.fault
        return Estimate.unknown(fault, estimate.window) if fault else estimate


class IntervalSource:
    """`ibi_ms`: each sample is the interval that ends at its time."""

    def __init__(self) -> None:
        self._recent: deque[Beat] = deque(maxlen=round(WINDOW_S / POSSIBLE_INTERVAL_S[0]))

    def update(self, now: float, blocks: Sequence[Samples]) -> Estimate:
        t, (ms,) = gather(blocks, "ibi_ms")
        shortest, longest = POSSIBLE_INTERVAL_S
        pairs = zip(t.tolist(), (ms / 1000).tolist(), strict=True)
        new = [Beat(end, seconds) for end, seconds in pairs if shortest <= seconds <= longest]
        self._recent.extend(new)
        return Estimate(self._rate(now), new)

    def _rate(self, now: float) -> Measure:
        if not self._recent or now - self._recent[-1].end > STALE_S:
            return Measure.unknown("no_signal")
        intervals = np.array([beat.seconds for beat in self._recent if beat.end > now - WINDOW_S])
        typical = median(intervals)
        whole = intervals[(intervals > SHORTEST * typical) & (intervals < LONGEST * typical)]
        seconds = float(whole.sum())
        if seconds < PLAIN_S:
            return Measure.unknown("settling")
        rate = 60 * len(whole) / seconds
        if not MIN_RATE <= rate <= MAX_RATE:
            return Measure.unknown("out_of_range")
        return Measure.known(rate, min(seconds / WINDOW_S, 1), "ibi")
