"""The peak memory of replaying a one-hour recording and a ten-hour one, each a single MCAP file.

    python bench/long_replay.py [HOURS...]

The recordings repeat five simulated minutes of all three sensors. Ten hours take about 350 MB of the
temporary folder. It needs Linux, and fails if the longest replay takes a tenth more memory than the shortest.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wakebelt.recordings.mcap.format import Header, recordable
from wakebelt.recordings.mcap.writer import PartWriter
from wakebelt.recordings.recording import moved
from wakebelt.service.devices import devices
from wakebelt.service.feeds import LockstepFeed
from wakebelt.service.recorder import BATCH_S
from wakebelt.settings import Settings

LOOP_S = 300
ALLOWED_GROWTH = 1.1
# The child reads its own peak, because the one that `wait` reports starts from this process's size.
REPLAY = """
import atexit, pathlib, sys
from wakebelt.cli.main import main
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text(), file=sys.stderr))
main()
"""


def simulate(settings):
    feed = LockstepFeed(1e9)
    with devices(settings, feed.clock, "microsleep") as found:
        feed.start(found.sensors)
        batches = [[item for _ in range(BATCH_S) for item in feed.take()] for _ in range(LOOP_S // BATCH_S)]
        feed.stop()
    return batches


def record(path, hours, batches, settings):
    header = Header(trip="bench", start=0, time=None, inputs_before=0, settings=recordable(settings))
    part = PartWriter(path, header)
    for shift in range(0, round(3600 * hours), LOOP_S):
        for batch in batches:
            part.write([moved(item, shift) for item in batch], [])
    part.finish()
    part.close()


def replay(path):
    """The peak in MB, the CPU seconds, and how many metrics came out."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    command = [sys.executable, "-c", REPLAY, "replay", "--json", path]
    with tempfile.TemporaryFile("w+") as errors:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as child:
            metrics = sum(b'/metrics"' in line for line in child.stdout)
        errors.seek(0)
        said = errors.read()
    if child.returncode:
        sys.exit(said)
    peak_kb = int(said.partition("VmHWM:")[2].split()[0])
    return peak_kb / 1000, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before, metrics


def main():
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(state_dir=folder)
        batches = simulate(settings)
        print("hours  file MB  write CPU s  replay CPU s  metrics  peak MB")
        for hours in sorted(map(float, sys.argv[1:] or (1, 10))):
            path, began = Path(folder, f"{hours}.mcap"), time.process_time()
            record(path, hours, batches, settings)
            writing, size = time.process_time() - began, path.stat().st_size / 1e6
            peak, cpu, metrics = replay(path)
            print(f"{hours:5g} {size:8.0f} {writing:12.1f} {cpu:13.1f} {metrics:8} {peak:8.1f}", flush=True)
            peaks.append(peak)
    if peaks[-1] > ALLOWED_GROWTH * peaks[0]:
        sys.exit("The memory grows with the length of the recording.")


if __name__ == "__main__":
    main()
