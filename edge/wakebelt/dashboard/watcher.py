"""What one open page has not been told yet."""

import math
from typing import Any

from wakebelt.dashboard.fleet import MAX_VEHICLES, Fleet
from wakebelt.dashboard.payloads import MEASURES
from wakebelt.dashboard.series import Series
from wakebelt.dashboard.vehicle import HISTORY_S, Vehicle


class Watcher:
    """Of the whole fleet, or of the one vehicle `name`. It has no queue, so a slow page only skips ahead."""

    def __init__(self, fleet: Fleet, name: str | None = None) -> None:
        self._fleet, self._name = fleet, name
        self._told: dict[str, tuple[int, str]] = {}
        self._history: Series | None = None
        self._history_end = -math.inf

    def news(self) -> dict[str, Any]:
        fleet = self._fleet
        with fleet.lock:
            now = fleet.clock()
            watched = [v for v in fleet.vehicles.values() if self._name in (None, v.name)]
            told, self._told = self._told, {v.name: (v.revision, v.state(now)) for v in watched}
            changed = [v for v in watched if told.get(v.name) != self._told[v.name]]
            return {
                "now": now,
                "limit": MAX_VEHICLES if fleet.overflowed else None,
                "rows": [vehicle.row(now) for vehicle in changed],
                "gone": list(told.keys() - self._told.keys()),
                "detail": self._detail(changed[0]) if changed and self._name else None,
            }

    def _detail(self, vehicle: Vehicle) -> dict[str, Any]:
        afresh = vehicle.history is not self._history
        t, *columns = vehicle.history.since(-math.inf if afresh else self._history_end)
        self._history, self._history_end = vehicle.history, vehicle.history.end
        history = {"afresh": afresh, "rows": HISTORY_S, "t": t} | dict(zip(MEASURES, columns, strict=True))
        return vehicle.detail() | {"history": history, "tuning": vehicle.tuning.view(self._fleet.layer)}
