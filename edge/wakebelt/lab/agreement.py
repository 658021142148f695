"""Each coil and each fusion against a reference breathing signal in the same recording."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, get_args

import msgspec
import numpy as np
from msgspec.structs import replace

from wakebelt.breath.breathing import SIGNAL
from wakebelt.errors import UserError
from wakebelt.lab.trips import Trip, by_drive
from wakebelt.monitor import Monitor
from wakebelt.recordings.recording import ReadOptions
from wakebelt.reports import Measure, Metrics
from wakebelt.samples import Samples
from wakebelt.settings import Settings
from wakebelt.settings.breath import FusionName
from wakebelt.text import quoted, suggestion

WINDOW_S, STEP_S = 60, 10  # Bellemin 2024
TOLERANCE = 2.0  # breaths a minute
FUSIONS: tuple[FusionName, ...] = get_args(FusionName)


class Pair(NamedTuple):
    """One window. The rate is NaN where it was withheld."""

    record: str
    reference: float
    rate: float
    quality: float


class Agreement(msgspec.Struct, frozen=True):
    """Errors are in breaths a minute, over the answered windows. Shares are of all windows."""

    method: str
    windows: int
    answered: float
    within_2: float
    mean_error: float | None = None
    median_error: float | None = None
    bias: float | None = None
    limits: tuple[float, float] | None = None  # of agreement (Bland and Altman 1986)
    quality_error_r: float | None = None


def compare(
    paths: Sequence[Path],
    reference: str,
    options: ReadOptions,
    settings: Settings,
    progress: Callable[[float], None],
) -> dict[str, list[Pair]]:
    """By method, each window in which the reference gave a rate."""
    if not SIGNAL.fullmatch(reference):
        raise UserError(
            f"{quoted(reference)} is no breathing signal; read it as one with --column NAME=resp_ref"
        )
    pairs, drives = defaultdict(list), by_drive(paths, options)
    done: list[str] = []
    for name, files in drives.items():
        trip, bench = Trip(files, options, settings), _Bench(reference, settings)
        for item in trip.inputs(lambda part: progress((len(done) + part) / len(drives))):
            if isinstance(item, Samples):
                bench.feed(item)
        for method, pair in bench.pairs(name):
            pairs[method].append(pair)
        done.append(name)
    if not pairs:
        raise UserError(
            f"{reference} never gave a breathing rate; it needs at least {WINDOW_S} s of breathing"
        )
    return dict(sorted(pairs.items(), key=lambda entry: (entry[0] in FUSIONS, entry[0])))


def agreement(method: str, pairs: Sequence[Pair]) -> Agreement:
    answered = [pair for pair in pairs if not math.isnan(pair.rate)]
    signed = np.array([pair.rate - pair.reference for pair in answered])
    errors, qualities = np.abs(signed), np.array([pair.quality for pair in answered])
    shares = round(len(answered) / len(pairs), 3), round(int((errors <= TOLERANCE).sum()) / len(pairs), 3)
    if len(answered) < 2:
        return Agreement(method, len(pairs), *shares)
    bias, reach = signed.mean(), 1.96 * signed.std(ddof=1)
    figures = np.round([errors.mean(), np.median(errors), bias, bias - reach, bias + reach], 2).tolist()
    mean, median, bias, low, high = figures
    r = (
        round(float(np.corrcoef(qualities, errors)[0, 1]), 2)
        if np.ptp(qualities) and np.ptp(errors)
        else None
    )
    return Agreement(method, len(pairs), *shares, mean, median, bias, (low, high), r)


def by_record(pairs: dict[str, list[Pair]]) -> dict[str, list[Agreement]]:
    found = defaultdict(list)
    for method, own in pairs.items():
        for record, some in groupby(own, lambda pair: pair.record):
            found[record].append(agreement(method, list(some)))
    return dict(found)


class _Bench:
    """A monitor for each signal alone, and one for each fusion of all but the reference."""

    def __init__(self, reference: str, settings: Settings) -> None:
        self._reference, self._settings = reference, settings
        self._monitors: dict[str, Monitor] = {
            name: Monitor(replace(settings, breath=replace(settings.breath, fusion=name))) for name in FUSIONS
        }
        self._rates: dict[str, dict[float, Measure]] = defaultdict(dict)

    def feed(self, block: Samples) -> None:
        signals = {name: values for name, values in block.signals.items() if SIGNAL.fullmatch(name)}
        for name, values in signals.items():
            if name not in self._monitors:
                self._monitors[name] = Monitor(self._settings)
            self._feed(name, Samples(block.t, {name: values}))
        signals.pop(self._reference, None)
        for name in FUSIONS if signals else ():
            self._feed(name, Samples(block.t, signals))

    def pairs(self, drive: str) -> Iterator[tuple[str, Pair]]:
        signals = [name for name in self._monitors if name not in FUSIONS]
        if self._reference not in signals:
            fix = suggestion(self._reference, signals) if signals else "it has no breathing signal at all"
            raise UserError(f"{drive} has no signal {self._reference}; {fix}")
        if len(signals) == 1:
            raise UserError(f"{drive} has no breathing signal to compare with {self._reference}")
        for method in (name for name in self._monitors if name != self._reference):
            for t, truth in self._rates[self._reference].items():
                if truth.value is not None:
                    found = self._rates[method].get(t) or Measure.unknown("no_signal")
                    rate = math.nan if found.value is None else found.value
                    yield method, Pair(drive, truth.value, rate, found.quality)

    def _feed(self, method: str, block: Samples) -> None:
        for report in self._monitors[method].feed(block):
            if isinstance(report, Metrics) and report.t >= WINDOW_S and report.t % STEP_S == 0:
                self._rates[method][report.t] = report.respiratory_rate
