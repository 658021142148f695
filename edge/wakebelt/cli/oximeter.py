"""`wakebelt oximeter FILE`: the oximeter chain alone."""

import json
import sys
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import groupby
from pathlib import Path

from wakebelt.dsp.arithmetic import Arithmetic
from wakebelt.errors import UserError
from wakebelt.oximeter.chain import Chain
from wakebelt.oximeter.frames import FRAME_RATE, Frames
from wakebelt.oximeter.oximetry import OximeterReading, Oximetry
from wakebelt.recordings.oximeter import read_frames
from wakebelt.reports import NO_SENSOR
from wakebelt.settings_oximeter import OximeterSettings

FULL_SCALE = 2.0**14  # counts: room for the IIR's answer to a step from one rail to the other


class Stage(StrEnum):
    RAW = "raw"
    FIR = "fir"
    IIR = "iir"


def run_oximeter(
    file: Path, stage: Stage | None, as_json: bool, section: OximeterSettings, arithmetic: Arithmetic
) -> None:
    """Print the rows of `stage`, or else the file's final SpO2 and pulse."""
    if stage:
        _print_stage(_frames(file), stage, arithmetic)
    else:
        _print_result(_final_reading(_frames(file), Oximetry(section, arithmetic)), as_json)


def _frames(path: Path) -> Iterator[Frames]:
    dropped = 0
    try:
        with path.open("rb") as file:
            for frames, dropped_so_far in read_frames(file):
                dropped = dropped_so_far
                yield frames
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if dropped:
        print(f"{path}: damaged frames skipped: {dropped}", file=sys.stderr)


def _print_stage(chunks: Iterable[Frames], stage: Stage, arithmetic: Arithmetic) -> None:
    chains = {0: Chain(arithmetic), 2: Chain(arithmetic)}  # by column: only AC is filtered
    for frames in chunks:
        rows = frames.rows.copy()
        if stage != Stage.RAW:
            for column, chain in chains.items():
                counts = arithmetic.encode(rows[:, column].astype(float), FULL_SCALE)
                filtered = chain.fir(counts) if stage == Stage.FIR else chain(counts)
                rows[:, column] = arithmetic.decode(filtered, FULL_SCALE)  # truncates toward zero
        sys.stdout.write(("{},{},{},{}\n" * len(rows)).format(*rows.ravel().tolist()))


def _final_reading(chunks: Iterable[Frames], oximetry: Oximetry) -> OximeterReading:
    blocks = (block for frames in chunks for block in frames.at(frames.slots / FRAME_RATE).by_second())
    reading = OximeterReading(NO_SENSOR)
    for second, group in groupby(blocks, lambda block: int(block.t[0])):
        reading = oximetry.update(second + 1, list(group))
    return reading


def _print_result(reading: OximeterReading, as_json: bool) -> None:
    spo2, reason = reading.spo2.value, reading.spo2.reason
    pulse = round(reading.pulsation.per_minute, 1) if reading.pulsation else None
    if as_json:
        print(json.dumps({"spo2": spo2, "pulse": pulse} | ({"reason": reason} if reason else {})))
    else:
        print(f"SpO2   unknown ({reason})" if spo2 is None else f"SpO2   {spo2} %")
        print("Pulse  unknown" if pulse is None else f"Pulse  {pulse} /min")
