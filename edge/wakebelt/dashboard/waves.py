"""One vehicle's last half minute of signals, joined from its `waveforms`."""

from typing import Any

from wakebelt.dashboard.payloads import MAX_ITEMS, Trace, Waveforms
from wakebelt.dashboard.series import Series

SPAN_S = 30
BREATH_ROWS, EYE_ROWS = 8 * SPAN_S, 24 * SPAN_S  # a vehicle sends up to 7.5 and 22 points a second


class Wave:
    def __init__(self, rows: int) -> None:
        self.series, self.quality = Series(1, rows), 0.0

    def add(self, trace: Trace) -> None:
        self.quality = trace.quality
        for t, value in zip(trace.t, trace.values, strict=False):
            self.series.add(t, [value])

    def view(self, end: float) -> dict[str, Any] | None:
        points = self.series.since(end - SPAN_S)
        return {"points": points, "quality": self.quality} if points[0] else None


class Waves:
    def __init__(self) -> None:
        self._breath: dict[str, Wave] = {}
        self._eyes = Wave(EYE_ROWS)
        self.last: Waveforms | None = None

    def add(self, waves: Waveforms) -> None:
        for name, trace in waves.breath.items():
            if name not in self._breath and len(self._breath) < MAX_ITEMS:
                self._breath[name] = Wave(BREATH_ROWS)
            if name in self._breath:
                self._breath[name].add(trace)
        if waves.openness:
            self._eyes.add(waves.openness)
        waves.breath, waves.openness = {}, None
        self.last = waves

    def view(self) -> dict[str, Any] | None:
        if (last := self.last) is None:
            return None
        return {
            "span": [last.t - SPAN_S, last.t],
            "breath": [(name, wave.view(last.t)) for name, wave in sorted(self._breath.items())],
            "openness": self._eyes.view(last.t),
            "pulse": last.pulse,
            "evidence": last.evidence,
        }
