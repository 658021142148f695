"""The newest rows of a table whose first column is time."""

import bisect
import math
from array import array
from collections.abc import Sequence


class Series:
    """Packed, since a fleet has millions of cells. NaN is unknown, and becomes `null` in JSON."""

    def __init__(self, width: int, rows: int) -> None:
        self._rows = rows
        self._columns = [array("d") for _ in range(1 + width)]

    @property
    def end(self) -> float:
        return self._columns[0][-1] if self._columns[0] else -math.inf

    def add(self, t: float, values: Sequence[float | None]) -> None:
        if t <= self.end:
            return
        for column, value in zip(self._columns, (t, *values), strict=True):
            column.append(math.nan if value is None else value)
            del column[: -self._rows]

    def since(self, t: float) -> list[list[float]]:
        """The rows later than `t`, column by column."""
        first = bisect.bisect_right(self._columns[0], t)
        return [column[first:].tolist() for column in self._columns]
