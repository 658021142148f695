"""Opens a recording of any kind, telling the kinds apart by their content."""

import io
from pathlib import Path

from wakebelt.recordings.csv import read_csv
from wakebelt.recordings.oximeter import is_oximeter, read_oximeter
from wakebelt.recordings.recording import ReadOptions, Recording
from wakebelt.recordings.source import Source


def open_recording(path: Path, options: ReadOptions) -> Recording:
    source = Source(path, options.notice)
    if is_oximeter(source.head):
        return Recording(path, read_oximeter(io.BufferedReader(source)), source.progress)
    return read_csv(source, options)
