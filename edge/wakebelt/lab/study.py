"""What `train` and `evaluate` share: their data, and the files that they write."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec

from wakebelt.errors import UserError
from wakebelt.files import write_atomically
from wakebelt.lab.drives import drive_rows
from wakebelt.lab.examples import Examples, Row
from wakebelt.lab.labels import Words
from wakebelt.lab.results import Result, elapsed_time
from wakebelt.lab.sheet import is_sheet
from wakebelt.lab.tables import table_rows
from wakebelt.recordings.recording import ReadOptions
from wakebelt.settings import Settings


@dataclass(frozen=True)
class Data:
    """Recordings or feature tables, and how to label and thin them."""

    files: Sequence[Path]
    labels: Path | None
    words: Words
    every: int
    drop_noisiest: float
    options: ReadOptions
    settings: Settings

    def rows(self, progress: Callable[[float], None]) -> list[Row]:
        tables = [] if self.labels else [path for path in self.files if not path.is_dir() and is_sheet(path)]
        if tables and self.drop_noisiest:
            raise UserError(f"--drop-noisiest needs recordings, and {tables[0]} is a table of features")
        rows = [row for path in tables for row in table_rows(path, self.options, self.words)]
        if recordings := [path for path in self.files if path not in tables]:
            rows += drive_rows(
                recordings, self.labels, self.words, self.drop_noisiest, self.options, self.settings, progress
            )
        if not rows:
            raise UserError(
                "no row has a label that is awake or drowsy; name your labels with --awake and --drowsy"
            )
        kept, counts = [], Counter[tuple[str, str]]()
        for row in rows:
            if counts[row.person, row.drive] % self.every == 0:
                kept.append(row)
            counts[row.person, row.drive] += 1
        return kept


class Summary(msgspec.Struct, frozen=True):
    awake_rows: int
    drowsy_rows: int
    groups: int
    grouped_by: str
    folds: int | None  # None for a model that was trained elsewhere
    features: list[str]
    results: list[Result]


def summarise(examples: Examples, grouped_by: str, folds: int | None, results: list[Result]) -> Summary:
    drowsy, groups = int(examples.drowsy.sum()), len(set(examples.groups))
    results = [*results, elapsed_time(examples)]
    return Summary(len(examples) - drowsy, drowsy, groups, grouped_by, folds, examples.names, results)


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path | None]) -> None:
    """Before the long work, so that none of it is lost."""
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise UserError(f"{path} would be written over; choose another name")
        if path.is_dir() or not path.parent.is_dir():
            raise UserError(f"cannot write {path}; name a file in a folder that exists")
        taken.append(path.resolve())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(f"cannot make the folder {path}: {error.strerror}") from None


def save(path: Path, data: bytes) -> None:
    try:
        write_atomically(path, data)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
