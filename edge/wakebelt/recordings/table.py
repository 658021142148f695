"""Delimited text as people save it: any encoding, delimiter, line end and title."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wakebelt.errors import UserError
from wakebelt.recordings.numerals import BLANKS, AmbiguousError, Numerals
from wakebelt.recordings.source import Source
from wakebelt.samples import Floats
from wakebelt.text import encoding_of, quoted

if TYPE_CHECKING:
    from _csv import Reader

MAX_TITLE_LINES = 50
MAX_LINE_CHARS = 64 * 1024
CHUNK_CELLS = 20_000

_DELIMITERS = ",;\t| "
_UNIT = re.compile(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*$")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_REMARK = re.compile(r"#(\s|[-\d.,:]*$)")  # unlike `#DIV/0!` or `#3 lane`, it can begin no row of data
_UNIT_CELL = re.compile(r"[(\[](.*)[)\]]|([mnu\u00b5]?(?:s|sec|v)|min|[km]?hz|deg|bpm|a\.?u\.?|[-%\u00b0]|)")


class Heading(NamedTuple):
    """`Time (s)` has the name `time` and the unit `s`."""

    text: str
    name: str
    unit: str | None

    @classmethod
    def parse(cls, text: str) -> "Heading":
        text = text.strip(BLANKS)
        unit = _UNIT.search(text)
        words = re.findall(r"[^\W_]+", text[: unit.start()] if unit else text)
        return cls(text, "_".join(words).lower(), unit and unit[1].lower())


class Chunk(NamedTuple):
    lines: Sequence[int]
    columns: list[tuple[str, ...]]


class Table:
    """Streams the rows under the first line that `is_header` accepts, or else under the likeliest one."""

    def __init__(
        self,
        source: Source,
        is_header: Callable[[list[Heading]], bool],
        notice: Callable[[str], None],
        decimal: str | None = None,
    ) -> None:
        self.path, self._notice = source.path, notice
        # The names and numbers that count are ASCII, so a legacy code page need not be guessed rightly.
        encoding = encoding_of(source.head) or "cp1252"
        head = source.head[:1024].decode(encoding, "replace").rstrip("\0")
        if len(_CONTROL.findall(head)) > max(2, len(head) / 50):  # a logger may leave a stray one
            raise UserError(f"{self.path} is not a kind of file that wakebelt reads; save it as CSV")
        lines = self._lines(io.TextIOWrapper(io.BufferedReader(source), encoding, "replace"))
        top = list(itertools.islice(lines, MAX_TITLE_LINES))
        self._header_line, self._delimiter, self.headings = _find_header(top, is_header)
        self._take_units(top)
        self._numerals = Numerals(decimal, self._delimiter)
        self._rows = _reader(itertools.chain(top[self._header_line :], lines), self._delimiter)

    def chunks(self) -> Iterator[Chunk]:
        """The rows that hold anything, a few thousand at a time."""
        rows = self._full_rows()
        while batch := list(itertools.islice(rows, max(CHUNK_CELLS // len(self.headings), 1))):
            lines, cells = zip(*batch, strict=True)
            yield Chunk(lines, list(zip(*cells, strict=True)))

    def settle_decimal_mark(self, chunk: Chunk, columns: Sequence[int]) -> None:
        """Learn the file's decimal mark from the first cell of these columns that can mean only one thing."""
        self._numerals.learn(cell for column in columns for cell in chunk.columns[column])

    def numbers(self, chunk: Chunk, column: int) -> Floats:
        """One column, with NaN for each missing value."""
        cells = chunk.columns[column]
        if self._numerals.mark != ",":
            try:
                return np.array([cell or "nan" for cell in cells] if "" in cells else cells, np.float64)
            except ValueError:
                pass
        return np.array(
            [self._number(cell, line, column) for cell, line in zip(cells, chunk.lines, strict=True)]
        )

    def error(self, line: int, problem: str) -> UserError:
        return UserError(f"{self.path}, line {line}: {problem}")

    def _take_units(self, top: list[str]) -> None:
        """From a row of them under the names, if there is one."""
        cells = next(_reader(iter(top[self._header_line :][:1]), self._delimiter), [])
        units = [found for cell in cells if (found := _UNIT_CELL.fullmatch(cell.strip(BLANKS).lower()))]
        if len(units) == len(cells) == len(self.headings) > 1:
            self._header_line += 1
            self.headings = [
                heading._replace(unit=heading.unit or unit[1] or (unit[2] or "").strip("-") or None)
                for heading, unit in zip(self.headings, units, strict=True)
            ]

    def _number(self, cell: str, line: int, column: int) -> float:
        try:
            return self._numerals.read(cell)
        except AmbiguousError:
            problem = f"{quoted(cell)} could be a fraction or thousands; give --decimal , or ."
        except ValueError:
            name = self.headings[column].text
            problem = f"{name} is {quoted(cell)}, which is not a number; mend or empty it"
        raise self.error(line, problem)

    def _lines(self, text: io.TextIOWrapper) -> Iterator[str]:
        self._last_line = ""
        with text:
            for number in itertools.count(1):
                if not (line := text.readline(MAX_LINE_CHARS)):
                    return
                if len(line) == MAX_LINE_CHARS and line.strip("\0"):
                    raise self.error(number, f"a line may hold at most {MAX_LINE_CHARS} characters")
                self._last_line = line
                yield line

    def _full_rows(self) -> Iterator[tuple[int, list[str]]]:
        width, header = len(self.headings), [heading.text for heading in self.headings]
        try:
            for row in self._rows:
                line = self._header_line + self._rows.line_num
                if len(row) == width and row[0][:1].isdigit():  # nearly every row
                    yield line, row
                elif not "".join(row).strip(BLANKS) or _is_comment(row, width):
                    continue
                elif "".join(row[width:]).strip(BLANKS):
                    raise self.error(line, f"{len(row)} cells under {width} names; check its delimiters")
                elif len(row) < width and not self._last_line.endswith("\n"):
                    self._notice(f"{self.path}, line {line}: the last row is cut short, and is left out")
                elif [cell.strip(BLANKS) for cell in row] != header:  # joined files repeat their header
                    yield line, [*row, *[""] * width][:width]
        except csv.Error as error:
            raise self.error(self._header_line + self._rows.line_num, f"{error}; check its quotes") from None


def _is_comment(row: list[str], width: int) -> bool:
    if not row[0].startswith(("#", "```")):  # the fence around a table that was pasted from Markdown
        return False
    return len(row) != width or not any(row[1:]) or bool(_REMARK.match(row[0]))


def _reader(lines: Iterator[str], delimiter: str) -> "Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(
    top: list[str], is_header: Callable[[list[Heading]], bool]
) -> tuple[int, str, list[Heading]]:
    """The header's line number, delimiter and headings."""
    candidates = [
        (number, delimiter, [Heading.parse(cell) for cell in next(_reader(iter([line]), delimiter), [])])
        for number, line in enumerate(top, 1)
        for delimiter in _DELIMITERS
    ]
    splits = {(number, delimiter): headings for number, delimiter, headings in candidates}

    def merit(candidate: tuple[int, str, list[Heading]]) -> tuple[bool, bool, int]:
        # A title may mention a signal too, but the rows under it do not have its shape.
        number, delimiter, headings = candidate
        below = next(
            (splits[n, delimiter] for n in range(number + 1, len(top) + 1) if top[n - 1].strip()), []
        )
        fits = len(below) == len(headings) and any(cell.name[:1].isdigit() for cell in below)
        names = sum(heading.name[:1].isalpha() for heading in headings)
        return is_header(headings), fits and names > 0, names if delimiter != " " else min(names, 1)

    return max(candidates, key=merit, default=(0, ",", []))
