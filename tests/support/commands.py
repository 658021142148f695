"""The `wakebelt` command, as a user runs it."""

import json
import subprocess
import sys

import pytest

WAKEBELT = [sys.executable, "-m", "wakebelt"]


def wakebelt(*arguments, status=0, **options):
    done = subprocess.run([*WAKEBELT, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    return done


def mistake(*arguments):
    """The one line that a user's mistake gets."""
    done = wakebelt(*arguments, status=2)
    (line,) = done.stderr.splitlines()
    return line


def replayed(*arguments):
    """The payloads of a replay, by the last level of their topic."""
    payloads = {"metrics": [], "alerts": [], "events": [], "status": []}
    for line in wakebelt("replay", "--json", *arguments).stdout.splitlines():
        message = json.loads(line)
        payloads[message["topic"].rpartition("/")[2]].append(message["payload"])
    return payloads


@pytest.fixture
def service(absent_broker, tmp_path):
    """Starts the service of the vehicle `van`, on virtual devices. Its log is `service.log`."""
    started = []

    def start(*settings, scenario="awake", speed=20, **options):
        usual = ["vehicle=van", f"state_dir={tmp_path / 'state'}", "mqtt.host=127.0.0.1"]
        flags = [f"--set={setting}" for setting in (*usual, f"mqtt.port={absent_broker.port}", *settings)]
        flags += [f"--simulate={scenario}"] * bool(scenario) + [f"--speed={speed}"] * bool(speed)
        with start.log.open("a") as log:
            started.append(subprocess.Popen([*WAKEBELT, "run", *flags], stderr=log, **options))
        return started[-1]

    start.log = tmp_path / "service.log"
    yield start
    for process in started:
        process.kill()
        process.wait()
