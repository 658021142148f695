"""An hour of four coils and a pulse wave: our CPU time beside NeuroKit2's, on the same simulated samples.

    .venv/bin/python bench/signals.py .venv/peers/neurokit2-0.3.0/bin/python

We stream, and give a result each second. NeuroKit2 sees each whole channel, through `rsp_process` and
`ppg_process`. Neither side is charged for imports or for reading; each keeps its best round.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np

COIL_HZ, PULSE_HZ, SECONDS = 40, 100, 3600


def make(folder):
    from wakebelt.sim.coils import belt_coils
    from wakebelt.sim.heart import Circulation
    from wakebelt.sim.person import Person
    from wakebelt.sim.scenarios import SCENARIOS

    person = Person(SCENARIOS["awake"])
    t = np.arange(SECONDS * COIL_HZ) / COIL_HZ
    belt = belt_coils(person, 4, 3.7e6)
    coils = np.array([[coil.frequency(moment) for coil in belt] for moment in t.tolist()])
    ppg = Circulation(person).pulse_wave(np.arange(SECONDS * PULSE_HZ) / PULSE_HZ)
    np.savez(folder / "hour.npz", coils=coils.T, ppg=ppg + np.random.default_rng(0).normal(0, 0.02, len(ppg)))
    header = "t,coil_1,coil_2,coil_3,coil_4"
    np.savetxt(folder / "coils.csv", np.column_stack([t, coils]), "%.3f", ",", header=header, comments="")


def wakebelt(coils, ppg):
    from wakebelt.monitor import Monitor
    from wakebelt.samples import Samples

    belt = Samples(np.arange(coils.shape[1]) / COIL_HZ, {f"coil_{n}": x for n, x in enumerate(coils, 1)})
    pulse = Samples(np.arange(len(ppg)) / PULSE_HZ, {"ppg": ppg})
    monitor, began = Monitor(), time.process_time()
    for blocks in zip(belt.by_second(), pulse.by_second(), strict=True):
        last, *_ = [report for block in blocks for report in monitor.feed(block)] or [None]
    return time.process_time() - began, last.respiratory_rate.value, last.heart_rate.value


def neurokit2(coils, ppg):
    import neurokit2 as nk

    warnings.simplefilter("ignore")
    nk.ppg_process(ppg[:6000], sampling_rate=PULSE_HZ)  # it imports more on first use
    began = time.process_time()
    breaths = [nk.rsp_process(coil, sampling_rate=COIL_HZ)[0]["RSP_Rate"] for coil in coils]
    beats = nk.ppg_process(ppg, sampling_rate=PULSE_HZ)[0]["PPG_Rate"]
    return time.process_time() - began, breaths[0].median(), beats.median()


def run(python, side, folder):
    return json.loads(subprocess.check_output([python, __file__, python, "--side", side, "--folder", folder]))


def replay_cost(file):
    """CPU seconds and peak megabytes of the whole command."""
    command = [sys.executable, "-m", "wakebelt", "replay", "--json", file]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("the replay failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(peer, rounds):
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, because a child's peak memory starts from its parent's.
        run(sys.executable, "make", folder)
        turns = [
            (run(sys.executable, "wakebelt", folder), run(peer, "neurokit2", folder)) for _ in range(rounds)
        ]
        seconds, megabytes = replay_cost(Path(folder) / "coils.csv")
    ours, theirs = (min(side) for side in zip(*turns, strict=True))
    for cpu_s, breaths, beats, name in (ours, theirs):
        print(f"{name}: {cpu_s:.2f} CPU-s; it read {breaths:.1f} breaths and {beats:.1f} beats a minute")
    print(f"Ratio: {ours[0] / theirs[0]:.3f}")
    print(f"`replay` of an hour of four coils: {seconds:.1f} CPU-s, {megabytes:.0f} MB at its peak")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peer", help="the python of a venv with neurokit2")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--side", help=argparse.SUPPRESS)
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.side == "make":
        print(json.dumps(make(arguments.folder)))
    elif arguments.side:
        side = {"wakebelt": wakebelt, "neurokit2": neurokit2}[arguments.side]
        name = f"{arguments.side} {version(arguments.side)} on numpy {np.__version__}"
        print(json.dumps([*side(**np.load(arguments.folder / "hour.npz")), name]))
    else:
        compare(arguments.peer, arguments.rounds)
