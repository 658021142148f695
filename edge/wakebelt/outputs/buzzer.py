"""The local alarm: an active buzzer on one pin. It needs no broker."""

import logging
from typing import Any, NamedTuple

from wakebelt.alerts.rules import URGENT
from wakebelt.reports import Alert, AlertKind, Report, SensorStatus, Severity
from wakebelt.settings.outputs import BuzzerSettings

log = logging.getLogger(__name__)


class Pattern(NamedTuple):
    on_s: float
    off_s: float
    beeps: int  # for an alert that is not urgent; an urgent one sounds until it clears


PATTERNS: dict[Severity, Pattern] = {"warning": Pattern(0.25, 0.5, 3), "critical": Pattern(0.1, 0.07, 20)}
FAULT = Pattern(0.05, 0.15, 2)


def open_pin(settings: BuzzerSettings) -> Any:
    import gpiozero

    return gpiozero.Buzzer(settings.pin, active_high=settings.active_high)


class Buzzer:
    """A pin that cannot be had is reported in `status`, and tried again at each alert."""

    def __init__(self, settings: BuzzerSettings) -> None:
        self.status = SensorStatus("ok")
        self._settings = settings
        self._device: Any = None
        self._urgent: dict[AlertKind, Severity] = {}
        self._sounding: Severity | None = None
        self._play(None)

    def send(self, report: Report) -> None:
        if not isinstance(report, Alert):
            return
        if report.kind in URGENT:
            self._follow(report)
        elif report.state == "raised" and not self._urgent:
            pattern = FAULT if report.kind == "sensor_fault" else PATTERNS[report.severity]
            self._play(pattern, pattern.beeps)

    def close(self) -> None:
        if self._device:
            self._device.close()

    def _follow(self, alert: Alert) -> None:
        if alert.state == "raised":
            self._urgent[alert.kind] = alert.severity
        else:
            self._urgent.pop(alert.kind, None)
        worst = max(self._urgent.values(), key=list(PATTERNS).index, default=None)
        if worst != self._sounding:
            self._sounding = worst
            self._play(PATTERNS[worst] if worst else None)

    def _play(self, pattern: Pattern | None, beeps: int | None = None) -> None:
        try:
            self._device = self._device or open_pin(self._settings)
            if pattern:
                self._device.beep(pattern.on_s, pattern.off_s, beeps)
            else:
                self._device.off()
            self.status = SensorStatus("ok")
        except Exception as error:  # each of gpiozero's back ends has errors of its own
            message = f"cannot drive GPIO {self._settings.pin} ({error}); run `wakebelt doctor`"
            log.error("buzzer: %s", message)
            self.status = SensorStatus("fault", "no_pin", {"message": message})
