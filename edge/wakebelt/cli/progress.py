"""Progress of long work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wakebelt.cli.options import notice

QUIET_S = 2.0  # short work shows nothing
LINE_EVERY_S = 10.0  # in a log, where a bar cannot be redrawn


@contextmanager
def progress(label: str, fraction: Callable[[], float]) -> Iterator[Callable[[], None]]:
    """Gives a function to call often while the work goes on."""
    from rich.console import Console
    from rich.progress import Progress

    live = sys.stderr.isatty()
    bar = Progress(
        console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty()
    )
    task = bar.add_task(label, total=1)
    due = time.monotonic() + (QUIET_S if live else LINE_EVERY_S / 2)

    def update() -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        due = time.monotonic() + (0.2 if live else LINE_EVERY_S)
        if live:
            bar.start()
            bar.update(task, completed=fraction(), refresh=True)
        else:
            notice(f"{label}: {fraction():.0%}")

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
