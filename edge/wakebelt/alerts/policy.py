"""Turns findings into episodes of alerts, by the rules."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf

from msgspec.structs import replace

from wakebelt.alerts.findings import Finding, Sign
from wakebelt.alerts.rules import Rule, rules
from wakebelt.reports import Alert, AlertKind, Severity
from wakebelt.settings.alerts import AlertSettings


@dataclass
class _Watch:
    """How long one kind's sign has been as it is."""

    sign: Sign = Sign.UNKNOWN
    seen_at: float = 0.0
    present_s: float = 0.0
    absent_s: float = 0.0
    unknown_s: float = 0.0
    quiet_until: float = -inf

    def advance(self, t: float, sign: Sign, rule: Rule) -> None:
        elapsed = t - self.seen_at if sign is self.sign else 0.0
        self.sign, self.seen_at = sign, t
        self.unknown_s = self.unknown_s + elapsed if sign is Sign.UNKNOWN else 0.0
        if sign is not Sign.UNKNOWN:
            self.present_s = self.present_s + elapsed if sign is Sign.PRESENT else 0.0
            self.absent_s = self.absent_s + elapsed if sign is Sign.ABSENT else 0.0
        elif self.unknown_s >= rule.clear:  # a short blind spell pauses the counts, and a long one ends them
            self.present_s = self.absent_s = 0.0


class Policy:
    """At most one episode of each kind is open. Its severity only rises."""

    def __init__(self, settings: AlertSettings, vehicle: str, trip: str) -> None:
        self.open: dict[AlertKind, Alert] = {}
        self._vehicle, self._trip = vehicle, trip
        self._watches: defaultdict[AlertKind, _Watch] = defaultdict(_Watch)
        self._episodes = self._messages = 0
        self.configure(settings)

    def configure(self, settings: AlertSettings) -> None:
        self._rules = rules(settings)

    def observe(self, kind: AlertKind, t: float, finding: Finding) -> list[Alert]:
        rule, watch, current = self._rules[kind], self._watches[kind], self.open.get(kind)
        watch.advance(t, finding.sign, rule)
        if finding.sign is Sign.PRESENT:
            severity: Severity = "critical" if watch.present_s >= rule.critical else "warning"
            if current is None and watch.present_s >= rule.warning and t >= watch.quiet_until:
                return [self._raise(kind, t, severity, finding)]
            if current and current.severity == "warning" and severity == "critical":
                return [self._raise(kind, t, severity, finding)]
        elif current and watch.absent_s >= rule.clear:
            return [self._clear(current, t, "recovered")]
        elif current and watch.unknown_s >= rule.unseen:
            return [self._clear(current, t, "not measurable")]
        return []

    def _raise(self, kind: AlertKind, t: float, severity: Severity, finding: Finding) -> Alert:
        self._messages += 1
        self._episodes += kind not in self.open
        self.open[kind] = Alert(
            vehicle=self._vehicle,
            trip=self._trip,
            t=round(t, 3),
            id=self.open[kind].id if kind in self.open else f"{self._trip}-{self._episodes}",
            seq=self._messages,
            kind=kind,
            state="raised",
            severity=severity,
            message=finding.message,
            evidence=finding.evidence or {},
        )
        return self.open[kind]

    def _clear(self, alert: Alert, t: float, why: str) -> Alert:
        self._messages += 1
        del self.open[alert.kind]
        self._watches[alert.kind].quiet_until = t + self._rules[alert.kind].cool_down
        message = f"Cleared: {why}"
        return replace(
            alert,
            t=round(t, 3),
            seq=self._messages,
            state="cleared",
            message=message,
            evidence={"cause": why},
        )
