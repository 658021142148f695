"""The service's outlets, read by a real inlet. liblsl is told to look nowhere but on loopback."""

import json
import socket
import subprocess
import sys
import uuid
from contextlib import ExitStack

import numpy as np
import pytest

from tests.support.recorded import microsleeps
from wakebelt.outputs.lsl import Outlets

PORTS = 20  # an outlet takes two
CONFIG = """
[ports]
IPv6 = disable
MulticastPort = {first}
BasePort = {base}
PortRange = {count}
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
"""
# liblsl reads its configuration once in a process, so the inlet has its own.
INLET = """
import json, pylsl
names = ("markers", "metrics", "coil_1", "coil_3", "oximeter", "camera")
found = {name: pylsl.resolve_byprop("name", f"wakebelt van {name}", timeout=60)[0] for name in names}
inlets = {name: pylsl.StreamInlet(info) for name, info in found.items()}
for inlet in inlets.values():
    inlet.open_stream(60)
print("listening", flush=True)
heard = {"now": pylsl.local_clock()}
for name, inlet in inlets.items():
    rows, times = zip(*(inlet.pull_sample(60) for _ in range(1 if name in names[:2] else 40)))
    heard[name] = {"labels": inlet.info().get_channel_labels(), "rows": rows, "times": times}
print(json.dumps(heard))
"""


def free_ports():
    for first in range(21_000, 30_000, 50):
        with ExitStack() as stack:
            try:
                for port in range(first, first + PORTS + 1):
                    stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
            except OSError:
                continue
        return first
    raise OSError("no range of ports is free")


@pytest.fixture
def loopback_only(tmp_path, monkeypatch):
    first, file = free_ports(), tmp_path / "lsl_api.cfg"
    file.write_text(CONFIG.format(first=first, base=first + 1, count=PORTS, session=uuid.uuid4().hex))
    monkeypatch.setenv("LSLAPICFG", str(file))


def test_an_inlet_gets_the_signals_the_measures_and_a_mark(loopback_only, broker, service):
    heard = broker.listen()
    service("recording.lsl=true", speed=None)
    heard.wait("status", lambda status: status["parts"].get("lsl") == {"state": "ok"})
    with subprocess.Popen([sys.executable, "-c", INLET], stdout=subprocess.PIPE, text=True) as inlet:
        assert inlet.stdout.readline() == "listening\n"
        heard.say("wakebelt/van/command", {"name": "mark", "label": "Müde", "kss": 7})
        streams = json.loads(inlet.stdout.read())
    assert heard.wait("command/result")["result"]["recorded"] is False
    assert streams["markers"]["rows"] == [["KSS 7: Müde"]]
    assert streams["metrics"]["labels"][:2] == ["respiratory_rate", "heart_rate"]
    assert streams["coil_3"]["labels"] == ["coil_3", "coil_4"]
    assert np.ravel(streams["coil_3"]["rows"]) == pytest.approx(3.6e6, rel=0.1)
    assert np.median(np.diff(streams["oximeter"]["times"])) == pytest.approx(0.002, rel=0.2)
    assert np.diff(streams["camera"]["times"]) == pytest.approx(1 / 30)
    assert streams["camera"]["times"][0] == pytest.approx(streams["now"], abs=30)
    assert "rolling back" not in service.log.read_text()  # as liblsl does with a configuration it cannot read


def test_without_pylsl_the_trip_goes_on_and_status_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    outlets = Outlets("van", lambda: 0.0)
    for item in microsleeps()[:50]:
        outlets.note(item)
    assert outlets.status.state == "fault"
    assert ".[lsl]" in outlets.status.detail["message"]
