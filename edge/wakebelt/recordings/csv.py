"""Recordings in CSV."""

import itertools
from collections.abc import Iterator

import numpy as np

from wakebelt.errors import UserError
from wakebelt.recordings.recording import MAX_GAP_S, ReadOptions, Recording
from wakebelt.recordings.signals import TIME, assign, signal_of
from wakebelt.recordings.source import Source
from wakebelt.recordings.table import Chunk, Heading, Table
from wakebelt.recordings.times import TimeColumn
from wakebelt.samples import Floats, Samples

MAX_STEP_BACK_S = 5.0  # less is jitter, and the monitor drops those rows; more is another recording
SLOWEST_WAVE_S, SLOWEST_BEAT_S = 0.9, 10.0


def read_csv(source: Source, options: ReadOptions) -> Recording:
    def is_header(headings: list[Heading]) -> bool:
        return any(signal_of(heading, options) not in (None, TIME) for heading in headings)

    table = Table(source, is_header, options.notice, options.decimal)
    columns = assign(source.path, table.headings, options)
    if TIME not in columns and not options.rate:
        raise UserError(f"{source.path} has no time column; name it with --column NAME=t, or give --rate HZ")
    blocks = _blocks(table, columns, options)
    if (first := next(blocks, None)) is None:
        raise UserError(f"{source.path} has names but no samples under them")
    origin = float(first.t[0])
    inputs = (
        Samples(np.round(block.t - origin, 6), block.signals) for block in itertools.chain([first], blocks)
    )
    return Recording(source.path, inputs, source.progress, None if options.rate else origin)


def _blocks(table: Table, columns: dict[str, int], options: ReadOptions) -> Iterator[Samples]:
    signals = {name: column for name, column in columns.items() if name != TIME}
    slowest_s = SLOWEST_BEAT_S if signals.keys() == {"ibi_ms"} else SLOWEST_WAVE_S
    clock = TimeColumn(table, columns.get(TIME, 0), options.time_unit, slowest_s)
    rows, newest = 0, None
    for chunk in table.chunks():
        table.settle_decimal_mark(chunk, list(columns.values()))
        values = {name: table.numbers(chunk, column) for name, column in signals.items()}
        if options.rate:
            t = np.arange(rows, rows := rows + len(chunk.lines), dtype=np.float64) / options.rate
        else:
            t = clock.seconds(chunk)
            _check_order(table, chunk, t, t[0] if newest is None else newest, values)
            newest = t[-1]
        yield Samples(t, values)


def _check_order(table: Table, chunk: Chunk, t: Floats, before: float, values: dict[str, Floats]) -> None:
    steps = np.diff(t, prepend=before) if np.isfinite(t).all() else np.zeros_like(t)
    for wrong, problem in (
        (~np.isfinite(t), "this row has no time; mend or remove it"),
        (steps < -MAX_STEP_BACK_S, "time goes backward here; sort the rows, or split the file"),
        (steps > MAX_GAP_S, f"time jumps by more than the limit of {MAX_GAP_S // 3600} h; split the file"),
    ):
        if wrong.any():
            raise table.error(chunk.lines[int(wrong.argmax())], problem)
    moves = np.diff(t[np.isfinite(next(iter(values.values())))])
    if len(moves) > 20 and np.mean(moves < 0) > 0.5:
        raise table.error(chunk.lines[1], "time runs backward; sort the rows, oldest first")
    if len(moves) > 20 and np.mean(moves == 0) > 0.3:
        raise table.error(
            chunk.lines[1], "many rows share each time; save times more finely, or give --rate HZ"
        )
