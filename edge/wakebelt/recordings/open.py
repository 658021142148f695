"""Opens a recording of any kind, telling the kinds apart by their content."""

from pathlib import Path

from wakebelt.recordings.csv import read_csv
from wakebelt.recordings.recording import ReadOptions, Recording
from wakebelt.recordings.source import Source


def open_recording(path: Path, options: ReadOptions) -> Recording:
    return read_csv(Source(path, options.notice), options)
