"""Rows from recordings, by the very `Monitor` that the service runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import numpy as np

from wakebelt.drowsiness.evidence import STEP_S, WINDOW_S
from wakebelt.errors import UserError
from wakebelt.lab.examples import Row
from wakebelt.lab.labels import DriveNotes, Note, Words, classes, drive_name, read_labels
from wakebelt.monitor import Monitor
from wakebelt.recordings.open import open_recording
from wakebelt.recordings.recording import ReadOptions, merge
from wakebelt.reports import Metrics
from wakebelt.samples import Mark
from wakebelt.settings import Settings

Progress = Callable[[float], None]


@dataclass
class Drive:
    name: str
    windows: dict[float, Mapping[str, float]] = field(default_factory=dict)  # by the time of their end
    marks: list[Note] = field(default_factory=list)
    breath_qualities: list[float] = field(default_factory=list)


def play(path: Path, options: ReadOptions, settings: Settings, progress: Progress) -> Drive:
    recording, monitor, drive = (
        open_recording(path, options, settings),
        Monitor(settings),
        Drive(drive_name(path)),
    )
    for item in merge([recording]):
        if isinstance(item, Mark):
            drive.marks.append(Note(item.label, item.kss or math.nan, item.t))
        seconds = [report for report in monitor.feed(item) if isinstance(report, Metrics)]
        if seconds and (last := seconds[-1]).t % STEP_S == 0:
            drive.breath_qualities.append(last.respiratory_rate.quality)
            if features := monitor.features():
                drive.windows[last.t] = features
            progress(recording.progress())
    return drive


def drive_rows(
    paths: Sequence[Path],
    labels: Path | None,
    words: Words,
    drop_noisiest: float,
    options: ReadOptions,
    settings: Settings,
    progress: Progress,
) -> list[Row]:
    names = [drive_name(path) for path in paths]
    if twice := [name for name in names if names.count(name) > 1]:
        raise UserError(f"two recordings are named {twice[0]}; labels go by name, so rename one")
    known = read_labels(labels, options, names) if labels else {}
    if labels and known.keys().isdisjoint(names):
        raise UserError(f"{labels} has labels for none of these recordings; name them as in {names[0]}")
    drives: list[Drive] = []
    for path in paths:
        drives.append(play(path, options, settings, lambda part: progress((len(drives) + part) / len(paths))))
    if not (labels or any(drive.marks for drive in drives)):
        raise UserError("the recordings hold no labels; give a label file with --labels")
    rows = {d.name: _labelled(d, known.get(d.name, DriveNotes()), words) for d in drives}
    if not any(rows.values()):
        raise UserError("no window has a label; check the labels' words (--awake, --drowsy) and their times")
    for drive in drives:
        if not rows[drive.name]:
            options.notice(f"{drive.name} has no labelled window, and is left out")
    kept = [drive for drive in drives if rows[drive.name]]
    for drive in sorted(kept, key=lambda d: fmean(d.breath_qualities))[: round(drop_noisiest * len(kept))]:
        options.notice(f"{drive.name} is among the noisiest, and is left out")
        rows[drive.name] = []
    if not all(known.get(drive.name, DriveNotes()).person for drive in kept):
        options.notice("a drive whose person is not named counts as a person; name them in --labels")
    return [row for some in rows.values() for row in some]


def _labelled(drive: Drive, said: DriveNotes, words: Words) -> list[Row]:
    centres = np.array(list(drive.windows)) - WINDOW_S / 2
    found = classes([*said.notes, *drive.marks], centres, words).tolist()
    return [
        Row(said.person or drive.name, drive.name, t, label, features)
        for (t, features), label in zip(drive.windows.items(), found, strict=True)
        if not math.isnan(label)
    ]
