"""What every source of a pulse gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from wakebelt.pulse.window import Window
from wakebelt.reports import Measure
from wakebelt.samples import Samples

# 40 to 180 a minute, with room for the error of an estimate at either end.
MIN_RATE, MAX_RATE = 38.0, 184.0


class Beat(NamedTuple):
    """One heartbeat, from its upstroke to the next."""

    end: float
    seconds: float
    precise: bool = True
    """Timed well enough for variability."""
    height: float = 0.0
    baseline: float = 0.0

    @property
    def start(self) -> float:
        return self.end - self.seconds


@dataclass(frozen=True, slots=True)
class Estimate:
    rate: Measure
    beats: Sequence[Beat] = ()
    """Those not given before."""
    window: Window | None = None

    @classmethod
    def unknown(cls, reason: str, window: Window | None = None) -> "Estimate":
        return cls(Measure.unknown(reason), window=window)


class Source(Protocol):
    def update(self, now: float, blocks: Sequence[Samples]) -> Estimate: ...
