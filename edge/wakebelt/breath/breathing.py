"""The breathing estimator."""

import re

import numpy as np

from wakebelt.breath.channel import RATE_HZ, Channel
from wakebelt.breath.detect import turning_points
from wakebelt.breath.reading import Breath, BreathReading
from wakebelt.breath.window import TINY, smooth
from wakebelt.dsp.arithmetic import Arithmetic
from wakebelt.dsp.history import History
from wakebelt.reports import NO_SENSOR, Measure
from wakebelt.samples import Samples, gather
from wakebelt.settings_breath import BreathSettings

SIGNAL = re.compile(r"coil_\d+|resp|resp_.+")


class Breathing:
    def __init__(self, section: BreathSettings, arithmetic: Arithmetic) -> None:
        self._section, self._arithmetic = section, arithmetic
        self._channels: dict[str, tuple[Channel, History]] = {}
        self._reported = 0.0

    def configure(self, section: BreathSettings) -> None:
        self._section = section

    def update(self, now: float, blocks: list[Samples]) -> BreathReading:
        for name in {n for b in blocks for n in b.signals if SIGNAL.fullmatch(n)} - self._channels.keys():
            self._channels[name] = Channel(self._arithmetic, now - 1), History(60 * RATE_HZ)
        if not self._channels:
            return BreathReading(NO_SENSOR)
        for name, (channel, history) in self._channels.items():
            t, x = gather(blocks, name)
            history.extend(channel.clean(t, x[0], now - 0.5)[1])
        wave = self._channels[min(self._channels)][1].values
        if len(wave) < 30 * RATE_HZ:
            return BreathReading(Measure.unknown("warming_up"))
        wave = wave / np.sqrt(np.abs(smooth(wave * wave, 15)) + TINY)
        t = (now - 0.5 + (turning_points(wave, 0.9) - len(wave)) / RATE_HZ).tolist()
        found = [
            Breath(a, c - a, (b - a) / (c - a), True)
            for a, b, c in zip(t[::2], t[1::2], t[2::2], strict=False)
        ]
        if len(found) < 3:
            return BreathReading(Measure.unknown("no_breaths"))
        new = tuple(b for b in found if b.start + b.duration / 2 > self._reported)
        self._reported = max(self._reported, found[-1].end)
        return BreathReading(
            Measure.known(60 * len(found) / (found[-1].end - found[0].start), 0.5, "belt"), new
        )
