"""The wall clock, which on a Pi is wrong until the network has set it."""

import ctypes
from datetime import UTC, datetime, timedelta
from pathlib import Path

_TIMESYNCD_FLAG = Path("/run/systemd/timesync/synchronized")
_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
_adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)


def is_synchronised() -> bool:
    # A zeroed `struct timex` only reads. The kernel knows of chrony and ntpd too.
    return _TIMESYNCD_FLAG.exists() or (
        _adjtimex is not None and 0 <= _adjtimex(ctypes.create_string_buffer(512)) < _TIME_ERROR
    )


def utc(seconds_ago: float = 0.0) -> str:
    moment = datetime.now(UTC) - timedelta(seconds=seconds_ago)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
