"""A trip of any length in a fixed number of bins."""

import numpy as np

from wakebelt.samples import Floats

BINS = 800


class Timeline:
    """Takes one row of values a second, with NaN for unknown. When it is full, its bins double in width."""

    def __init__(self, names: list[str]) -> None:
        self.seconds = 0
        self._columns = {name: column for column, name in enumerate(names)}
        self._width = 1
        self._low, self._high = np.full((2, BINS, len(names)), np.nan)
        self._sum, self._count = np.zeros((2, BINS, len(names)))

    def add(self, values: dict[str, float | None]) -> None:
        if self.seconds == BINS * self._width:
            self._widen()
        row, at = np.array([values[name] for name in self._columns], float), self.seconds // self._width
        known = ~np.isnan(row)
        self._low[at], self._high[at] = np.fmin(self._low[at], row), np.fmax(self._high[at], row)
        self._sum[at, known] += row[known]
        self._count[at] += known
        self.seconds += 1

    @property
    def edges(self) -> Floats:
        """Of the bins in use, in seconds."""
        return np.append(np.arange(0, self.seconds, self._width, dtype=float), self.seconds)

    def low(self, name: str) -> Floats:
        return self._used(self._low, name)

    def high(self, name: str) -> Floats:
        return self._used(self._high, name)

    def mean(self, name: str) -> Floats:
        count = self._used(self._count, name)
        return self._used(self._sum, name) / np.where(count, count, np.nan)

    def total(self, name: str) -> float:
        return float(self._used(self._sum, name).sum())

    def known_s(self, name: str) -> int:
        return int(self._used(self._count, name).sum())

    def _used(self, table: Floats, name: str) -> Floats:
        return table[: len(self.edges) - 1, self._columns[name]]

    def _widen(self) -> None:
        self._width *= 2
        for table, join, empty in (
            (self._low, np.fmin, np.nan),
            (self._high, np.fmax, np.nan),
            (self._sum, np.add, 0.0),
            (self._count, np.add, 0.0),
        ):
            table[: BINS // 2] = join(table[::2], table[1::2])
            table[BINS // 2 :] = empty
