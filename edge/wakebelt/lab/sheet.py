"""A small table of labels or features, read whole."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wakebelt.errors import UserError
from wakebelt.recordings.recording import ReadOptions
from wakebelt.recordings.source import Source
from wakebelt.recordings.table import Chunk, Heading, Table
from wakebelt.samples import Floats

MAX_CELLS = 5_000_000
PERSON = ("person", "subject", "participant", "driver")
DRIVE = ("drive", "record", "recording", "file", "video")
TIME = ("t", "time", "start")
LABELS = ("label", "kss")


def _names_rows(headings: list[Heading]) -> bool:
    return any(heading.name in (*PERSON, *DRIVE, *LABELS) for heading in headings)


def is_sheet(path: Path) -> bool:
    """Whether it is delimited text with a column for people, drives or labels."""
    with Source(path, lambda _: None) as source:
        try:
            return _names_rows(Table(source, _names_rows, lambda _: None).headings)
        except UserError:
            return False


class Sheet:
    """A column is asked for by all the names that it may have."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self._table = Table(Source(path, options.notice), _names_rows, options.notice, options.decimal)
        self.names = [heading.name for heading in self._table.headings]
        if twice := [name for name in self.names if name and self.names.count(name) > 1]:
            raise UserError(f"{path} has two columns named {twice[0]}; rename one")
        self.lines: list[int] = []
        columns: list[list[str]] = [[] for _ in self.names]
        for chunk in self._table.chunks():
            self.lines += chunk.lines
            for column, cells in zip(columns, chunk.columns, strict=True):
                column += cells
            if len(self.lines) * len(columns) > MAX_CELLS:
                raise UserError(f"{path} has over {MAX_CELLS:,} cells, which is the limit; thin it out")
        if not self.lines:
            raise UserError(f"{path} has no rows")
        self._rows = Chunk(self.lines, [tuple(column) for column in columns])
        self._table.settle_decimal_mark(self._rows, range(len(columns)))

    def has(self, *names: str) -> bool:
        return self._index(names) is not None

    def words(self, *names: str) -> list[str]:
        """Empty where there is no such column."""
        index = self._index(names)
        return [""] * len(self.lines) if index is None else [c.strip() for c in self._rows.columns[index]]

    def numbers(self, *names: str) -> Floats:
        """NaN where there is no such column."""
        index = self._index(names)
        return np.full(len(self.lines), np.nan) if index is None else self._table.numbers(self._rows, index)

    def ratings(self) -> Floats:
        kss = self.numbers("kss")
        for row in np.flatnonzero((kss < 1) | (kss > 9))[:1]:
            raise self.error(row, f"kss is {kss[row]:g}, and the scale runs from 1 to 9")
        return kss

    def error(self, row: int, problem: str) -> UserError:
        return self._table.error(self.lines[row], problem)

    def _index(self, names: Sequence[str]) -> int | None:
        return next((self.names.index(name) for name in names if name in self.names), None)
