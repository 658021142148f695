"""Functions of time to build signals from. None keeps state, so any thread may ask for any time."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

_MASK = 2**64 - 1
_UNIT_RANGE = math.sqrt(12)  # of a uniform variable whose deviation is 1


@dataclass(frozen=True, slots=True)
class Span:
    """From `start` until `end`, in seconds."""

    start: float
    end: float = math.inf

    def __contains__(self, t: float) -> bool:
        return self.start <= t < self.end


NEVER = Span(math.inf)


@dataclass(frozen=True, slots=True)
class Spells:
    """From `first` on, one every `every_s`. Their lengths go round `lengths_s`."""

    first: float
    every_s: float = math.inf
    lengths_s: tuple[float, ...] = ()

    def around(self, t: float) -> Span:
        """The last one that began by `t`."""
        if t < self.first:
            return NEVER
        number, into = divmod(t - self.first, self.every_s)
        return Span(t - into, t - into + self.lengths_s[int(number) % len(self.lengths_s)])


NONE = Spells(math.inf)


class Curve:
    """Straight lines through (time, value) points, and level before the first and after the last."""

    def __init__(self, *points: tuple[float, float]) -> None:
        self._first = points[0][1]
        self._ramps = [(t0, t1, v1 - v0) for (t0, v0), (t1, v1) in pairwise(points)]

    def __call__(self, t: float) -> float:
        value = self._first
        for start, end, rise in self._ramps:
            if t > start:
                value += rise if t >= end else rise * (t - start) / (end - start)
        return value

    def integral(self, t: float) -> float:
        """The area under it, from time 0."""
        area = self._first * t
        for start, end, rise in self._ramps:
            if t > start:
                area += rise * (t - (start + end) / 2 if t >= end else (t - start) ** 2 / (end - start) / 2)
        return area


class Noise:
    """Seeded noise: an independent value every `step_s`, of mean 0 and deviation 1, joined smoothly."""

    def __init__(self, seed: int, name: str, step_s: float = 1.0) -> None:
        self._key = random.Random(f"{seed}/{name}").getrandbits(48)
        self._step_s = step_s

    def __call__(self, t: float) -> float:
        index, part = divmod(t / self._step_s, 1)
        before, after = self.draw(int(index)), self.draw(int(index) + 1)
        return before + (after - before) * part * part * (3 - 2 * part)

    def draw(self, index: int) -> float:
        """The value at one step, within ±1.74. It is a hash of the index, with SplitMix64's multipliers."""
        bits = (index + self._key) * 0x9E3779B97F4A7C15 & _MASK
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        return (bits / _MASK - 0.5) * _UNIT_RANGE


def plateau(t: float, span: Span, edge_s: float) -> float:
    """1 within the span and 0 outside it, with edges that take `edge_s` of it."""
    return min((t - span.start) / edge_s, (span.end - t) / edge_s, 1.0) if t in span else 0.0


def bump(t: float, start: float, duration: float) -> float:
    """A smooth rise from 0 to 1 and back."""
    return math.sin(math.pi * (t - start) / duration) ** 2 if start < t < start + duration else 0.0
