"""The core: inputs in, reports out. It has no thread, clock, file or socket."""

from math import inf
from typing import Literal

import numpy as np

from wakebelt import __version__
from wakebelt.alerts import findings
from wakebelt.alerts.policy import Policy
from wakebelt.breath.breathing import Breathing
from wakebelt.drowsiness.score import DrowsinessScore
from wakebelt.dsp.arithmetic import ARITHMETICS
from wakebelt.reports import Alert, Event, Metrics, Report, SensorStatus, Status
from wakebelt.samples import Health, Input, Samples
from wakebelt.settings import Settings

MAX_GAP_S = 24 * 3600


class Monitor:
    """One trip. Samples wait until their second ends, so the reports do not depend on the size of blocks.

    Feed the sensors in time order to within a second: `t` passing a whole second is what ends it.
    """

    def __init__(self, settings: Settings | None = None, trip: str = "trip") -> None:
        self._settings = settings = settings or Settings()
        self._trip = trip
        self._second = 0
        self._waiting: list[Samples] = []
        self._newest: dict[str, float] = {}
        self._sensors: dict[str, SensorStatus] = {}
        self._breathing = Breathing(settings.breath, ARITHMETICS[settings.dsp.arithmetic])
        self._drowsiness = DrowsinessScore(settings.drowsiness)
        self._policy = Policy(settings.alerts, settings.vehicle, trip)

    def configure(self, settings: Settings) -> None:
        """Apply the tunable settings, keeping all that has been learned."""
        self._settings = settings
        self._breathing.configure(settings.breath)
        self._drowsiness.configure(settings.drowsiness)
        self._policy.configure(settings.alerts)

    def feed(self, samples: Input) -> list[Report]:
        """Take a block of samples, a sensor's health or a bare tick, and return the reports now due."""
        if not isinstance(samples, Samples):
            reports = self._advance(samples.t)
            return reports + self._note(samples) if isinstance(samples, Health) else reports
        reports = []
        for block in self._in_order(samples).by_second():
            reports += self._advance(block.t[0])
            self._waiting.append(block)
        return reports

    def status(self, state: Literal["online", "stopped", "offline"] = "online") -> Status:
        return Status(
            vehicle=self._settings.vehicle,
            trip=self._trip,
            t=float(self._second),
            state=state,
            version=__version__,
            sensors=dict(self._sensors),
            alerts=list(self._policy.open.values()),
        )

    def _in_order(self, samples: Samples) -> Samples:
        """The block, with each sample that is no later than its signal's last one made missing."""
        if not (timed := np.isfinite(samples.t)).all():
            samples = samples[timed]
        t, signals = samples.t, {}
        for name, values in samples.signals.items():
            times = np.concatenate(([self._newest.get(name, -inf)], np.where(np.isfinite(values), t, -inf)))
            newest = np.maximum.accumulate(times)
            self._newest[name] = newest[-1]
            signals[name] = np.where(times[1:] > newest[:-1], values, np.nan)
        return Samples(t, signals)

    def _note(self, health: Health) -> list[Report]:
        sensor = SensorStatus(health.state, health.reason, dict(health.detail))
        if self._sensors.get(health.sensor) == sensor:
            return []
        self._sensors[health.sensor] = sensor
        return [self.status()]

    def _advance(self, t: float) -> list[Report]:
        if t - self._second > MAX_GAP_S:
            raise ValueError(
                f"t jumps from {self._second} to {t:.0f}: it must count seconds from the trip's start"
            )
        reports: list[Report] = []
        while self._second + 1 <= t:
            self._second += 1
            blocks, self._waiting = self._waiting, []
            reports += self._end_second(float(self._second), blocks)
        return reports

    def _end_second(self, now: float, blocks: list[Samples]) -> list[Report]:
        breath = self._breathing.update(now, blocks)
        drowsiness = self._drowsiness.update(now, breath)
        metrics = Metrics(
            vehicle=self._settings.vehicle,
            trip=self._trip,
            t=now,
            respiratory_rate=breath.rate,
            drowsiness=drowsiness.measure,
        )
        alerts = [
            *self._policy.observe(
                "drowsiness", now, findings.drowsiness(drowsiness.measure, drowsiness.evidence)
            ),
            *self._policy.observe("sensor_fault", now, findings.sensor_fault(self._sensors)),
        ]
        events = [
            Event("breath", round(b.start, 3), round(b.duration, 3)) for b in breath.breaths if b.trusted
        ]
        return [*(events if self._settings.publish.events else ()), metrics, *self._with_status(alerts)]

    def _with_status(self, alerts: list[Alert]) -> list[Report]:
        return [*alerts, self.status()] if alerts else []
