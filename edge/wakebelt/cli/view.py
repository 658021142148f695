"""Reports as lines for a person to read."""

from rich.console import Console
from rich.text import Text

from wakebelt.reports import Alert, Measure, Metrics, Report, Status

_LEVEL_STYLES = {"awake": "green", "tiring": "yellow", "drowsy": "bold red"}
_MEASURES = {
    "respiratory_rate": ("breathing", "{:.1f}/min"),
    "heart_rate": ("heart", "{:.0f}/min"),
    "spo2": ("SpO2", "{:.0f}%"),
    "perclos": ("eyes shut", "{:.0%}"),
}


class View:
    """Prints each alert and change of a sensor's state, and metrics every `every_s` or on a new level."""

    def __init__(self, every_s: float) -> None:
        self.alerts_raised = 0
        self._console = Console(highlight=False, soft_wrap=True)
        self._every_s = every_s
        self._shown: Metrics | None = None
        self._newest: Metrics | None = None
        self._sensors: dict[str, str] = {}

    def show(self, report: Report) -> None:
        match report:
            case Metrics():
                self._newest, shown = report, self._shown
                if (
                    not shown
                    or report.t % self._every_s == 0
                    or report.drowsiness.level != shown.drowsiness.level
                ):
                    self._metrics(report)
            case Alert():
                self._alert(report)
            case Status():
                self._status(report)

    def finish(self) -> None:
        if self._newest and self._newest is not self._shown:
            self._metrics(self._newest)

    def _metrics(self, metrics: Metrics) -> None:
        self._shown, drowsiness = metrics, metrics.drowsiness
        score = "" if drowsiness.value is None else f"{drowsiness.value:.2f}"
        line = Text(f"{drowsiness.level:8} {score:4}", _LEVEL_STYLES.get(drowsiness.level, "dim"))
        for field, (label, form) in _MEASURES.items():
            measure: Measure = getattr(metrics, field)
            if measure.value is not None:
                line.append(f"  {label} {form.format(measure.value)}", "not bold default")
            elif measure.reason != "no_sensor":
                line.append(f"  {label}: {measure.reason}", "not bold dim default")
        self._print(metrics.t, "metrics", line)

    def _alert(self, alert: Alert) -> None:
        if alert.state == "cleared":
            self._print(alert.t, "alerts", Text(f"{alert.kind}: {alert.message}", "green"))
            return
        self.alerts_raised += 1
        self._print(
            alert.t, "alerts", Text(f"ALERT {alert.kind} ({alert.severity}): {alert.message}", "bold red")
        )
        reasons = alert.evidence.get("reasons")
        for reason in reasons if isinstance(reasons, list) else ():
            self._console.print(Text(f"{'':19}- {reason}"))

    def _status(self, status: Status) -> None:
        for name, sensor in status.sensors.items():
            state = f"{sensor.state} ({sensor.reason})" if sensor.reason else sensor.state
            if self._sensors.get(name) != state:
                self._sensors[name] = state
                self._print(status.t, "status", Text(f"{name}: {state}", "cyan"))

    def _print(self, t: float, topic: str, text: Text) -> None:
        minutes, seconds = divmod(int(t), 60)
        self._console.print(Text.assemble((f"{minutes:4}:{seconds:02}  {topic:8}", "dim"), text))
