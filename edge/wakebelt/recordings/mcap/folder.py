"""The folder of recordings, held to its quota."""

import errno
import os
import re
import shutil
from pathlib import Path

MB = 1_000_000
RESERVE_BYTES = 50 * MB  # left free for the outbox and the journal
MARGIN_BYTES = 200_000  # for the batch about to be written, and the index after it

# Numbered, because a Pi's clock cannot say which file is the oldest. No other file is ever deleted.
_NAME = re.compile(r"(\d{6,})-[0-9A-Z]{26}\.mcap")


class Folder:
    def __init__(self, path: Path, quota_mb: int) -> None:
        self._path, self._quota = path, quota_mb * MB
        self._older: list[tuple[Path, int]] = []

    def next_path(self, trip: str) -> Path:
        self._path.mkdir(parents=True, exist_ok=True)
        names = filter(None, (_NAME.fullmatch(path.name) for path in self._path.iterdir()))
        ours = sorted((int(name[1]), self._path / name[0]) for name in names)
        self._older = [(path, path.stat().st_size) for _, path in ours]
        self.make_room(0)
        return self._path / f"{ours[-1][0] + 1 if ours else 1:06}-{trip}.mcap"

    def make_room(self, in_use: int) -> None:
        """For one more batch, in a part that has `in_use` bytes so far."""
        while self._older and in_use + MARGIN_BYTES + sum(size for _, size in self._older) > self._quota:
            self._older.pop(0)[0].unlink(missing_ok=True)
        if shutil.disk_usage(self._path).free < RESERVE_BYTES:
            raise OSError(errno.ENOSPC, f"less than {RESERVE_BYTES // MB} MB of the disk is free")

    def sync(self) -> None:
        """Make a new file's name outlive a power cut."""
        descriptor = os.open(self._path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
