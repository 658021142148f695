"""Alerts that the broker has not yet acknowledged."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import msgspec

from wakebelt.files import set_aside
from wakebelt.reports import Alert

log = logging.getLogger(__name__)

VERSION = 1
CAPACITY = 5000  # about 2 MB


class Waiting(NamedTuple):
    row: int
    importance: int
    topic: str
    payload: bytes


def importance(alert: Alert) -> int:
    """A full outbox sheds the lowest first, and of those the oldest."""
    if alert.kind == "sensor_fault":
        return 0
    if alert.state == "cleared":
        return 1
    return 3 if alert.severity == "critical" else 2


class Outbox:
    """A bounded queue in memory, mirrored to SQLite. When the disk fails, the queue goes on without it."""

    def __init__(self, file: Path | None = None, capacity: int = CAPACITY) -> None:
        self.shed = 0
        self.problem: str | None = None
        self._file, self._capacity = file, capacity
        self._waiting = {waiting.row: waiting for waiting in self._load()}
        self._last_row = max(self._waiting, default=0)
        self._unsaved: set[int] = set()  # rows whose arrival or removal is not yet on disk

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, topic: str, alert: Alert) -> None:
        self._last_row = row = self._last_row + 1
        self._waiting[row] = Waiting(row, importance(alert), topic, msgspec.json.encode(alert))
        self._unsaved.add(row)
        if len(self._waiting) > self._capacity:
            self.shed += 1
            self._forget(min(self._waiting.values(), key=lambda waiting: waiting.importance).row)
        self._save()

    def remove(self, row: int) -> None:
        self._forget(row)
        self._save()

    def remove_payload(self, payload: bytes) -> None:
        if found := next((waiting for waiting in self._waiting.values() if waiting.payload == payload), None):
            self.remove(found.row)

    def first_after(self, row: int) -> Waiting | None:
        if row >= self._last_row:
            return None
        return next((waiting for waiting in self._waiting.values() if waiting.row > row), None)

    def _forget(self, row: int) -> None:
        if self._waiting.pop(row, None):
            self._unsaved ^= {row}  # a row that never reached the disk needs no removing from it

    def _open(self, file: Path) -> sqlite3.Connection:
        database = sqlite3.connect(file, timeout=0.2)
        try:
            # EXTRA also syncs the folder, without which a power cut could undo the last commit.
            database.execute("PRAGMA synchronous = EXTRA")
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise sqlite3.DatabaseError(f"its format {version} is newer than this release")
            if version == 0:
                database.executescript(
                    "BEGIN; CREATE TABLE alerts (row INTEGER PRIMARY KEY, importance INTEGER, topic TEXT,"
                    f" payload BLOB); PRAGMA user_version = {VERSION}; COMMIT"
                )
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _load(self) -> list[Waiting]:
        if self._file is None:
            return []
        try:
            with closing(self._open(self._file)) as database:
                return [Waiting(*row) for row in database.execute("SELECT * FROM alerts ORDER BY row")]
        except sqlite3.OperationalError as error:
            self._complain(error)
        except sqlite3.DatabaseError as error:
            set_aside(self._file, str(error))
        return []

    def _save(self) -> None:
        if self._file is None:
            self._unsaved.clear()
            return
        added = [self._waiting[row] for row in self._unsaved if row in self._waiting]
        removed = [(row,) for row in self._unsaved if row not in self._waiting]
        try:
            with closing(self._open(self._file)) as database, database:
                database.executemany("DELETE FROM alerts WHERE row = ?", removed)
                database.executemany("INSERT INTO alerts VALUES (?, ?, ?, ?)", added)
        except sqlite3.Error as error:
            self._complain(error)
        else:
            self._unsaved.clear()
            self.problem = None

    def _complain(self, error: sqlite3.Error) -> None:
        if self.problem is None:
            log.warning(
                "Cannot write %s: %s. Alerts wait in memory, and a power cut loses them", self._file, error
            )
        self.problem = str(error)
