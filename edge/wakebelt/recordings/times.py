"""A table's time column, as seconds: numbers in any unit, dates, or times of day."""

import re
from datetime import UTC, datetime

import numpy as np
from dateutil import parser as dates

from wakebelt.recordings.table import Chunk, Heading, Table
from wakebelt.samples import Floats
from wakebelt.text import quoted

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("msec", "millis", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("\u00b5s", "\u03bcs", "micros", "microseconds"), "us"),
    **dict.fromkeys(("mins", "minutes"), "min"),
    "nanoseconds": "ns",
} | {unit: unit for unit in UNITS}
_NAMES = ("t", "time", "timestamp", "time_stamp", "datetime", "date_time")
_DAY_S = 86_400
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/])(\d\d?)\2\d{2,4}\b")


def is_time(heading: Heading) -> bool:
    stem, _, suffix = heading.name.rpartition("_")
    return heading.name in _NAMES or (stem in _NAMES and suffix in _SPELLINGS)


class TimeColumn:
    """Reads the column chunk by chunk. `slowest_s` is the longest usual step that its signals could have."""

    def __init__(self, table: Table, column: int, unit: str | None, slowest_s: float) -> None:
        self._table, self._column, self._slowest_s = table, column, slowest_s
        heading = table.headings[column]
        self._unit = unit or _SPELLINGS.get(heading.unit or heading.name.rpartition("_")[2])
        self._previous = 0.0
        self._date: str | None = None

    def seconds(self, chunk: Chunk) -> Floats:
        cells = chunk.columns[self._column]
        if ":" in next(filter(str.strip, cells), ""):
            return np.array(
                [self._moment(cell.strip(), n) for cell, n in zip(cells, chunk.lines, strict=True)]
            )
        numbers = self._table.numbers(chunk, self._column)
        self._unit = self._unit or self._infer_unit(numbers[np.isfinite(numbers)], chunk.lines[0])
        return numbers * UNITS[self._unit]

    def _infer_unit(self, numbers: Floats, line: int) -> str:
        steps = np.diff(numbers)
        step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        if step <= self._slowest_s:
            return "s"
        for unit in ("ms", "us", "ns"):
            if 1e9 < numbers[0] * UNITS[unit] < 4e9:  # only a Unix time is this large
                return unit
        raise self._table.error(
            line,
            f"time moves in steps of {step:g}, too long for seconds; give its unit, as in --time-unit ms",
        )

    def _moment(self, cell: str, line: int) -> float:
        if not cell:
            return np.nan
        if clock := _TIME_OF_DAY.fullmatch(cell):
            hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
            moment, period = 3600 * hours + 60 * minutes + seconds, _DAY_S if clock[1] else 3600
            self._previous = moment + period * max(round((self._previous - moment) / period), 0)  # midnight
            return self._previous
        try:
            date = datetime.fromisoformat(cell)
        except ValueError:
            date = self._local_date(cell, line)
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp()

    def _local_date(self, cell: str, line: int) -> datetime:
        # Whether 01/02 is in January or February changes nothing for as long as the date stays the same.
        if (date := _YEAR_LAST.match(cell)) and max(int(date[1]), int(date[3])) <= 12:
            self._date = self._date or date[0]
            if date[0] != self._date:
                raise self._table.error(
                    line, f"{date[0]} could be day or month first; write dates as 2027-01-31"
                )
        try:
            return dates.parse(cell, dayfirst=bool(re.match(r"\d\d?\.", cell)))
        except (ValueError, OverflowError):
            raise self._table.error(line, f"{quoted(cell)} is not a time; write it in seconds") from None
