"""A broker on a free loopback port, and a client that keeps what it hears."""

import json
import os
import random
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from wakebelt.sim.broker import HOST

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")
EMBEDDED = """
import signal, sys
from wakebelt.sim.broker import embedded_broker
with embedded_broker(int(sys.argv[1])):
    signal.pause()
"""
needs_mosquitto = pytest.mark.skipif(
    not MOSQUITTO, reason="needs Mosquitto; the embedded broker cannot serve"
)


def eventually(condition, patience_s=60):
    """The first true result. The patience only ends a test that has failed."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def free_port():
    """Under the kernel's own range, where a waiting client can connect to itself and so hold the port."""
    while True:
        with (
            suppress(OSError),
            socket.create_server((HOST, random.SystemRandom().randrange(20000, 32768))) as server,
        ):
            return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


class Broker:
    """Mosquitto, or where that is absent the embedded broker. It forgets everything when it is killed."""

    def __init__(self, folder):
        self.folder, self.port, self.process, self.clients = folder, free_port(), None, []

    def start(self, config="allow_anonymous true"):
        file = self.folder / f"mosquitto-{self.port}.conf"
        # Started by root, Mosquitto would become a user who cannot read the test's folder.
        user = "user root\n" if os.geteuid() == 0 else ""
        file.write_text(f"{user}listener {self.port} {HOST}\n{config}\n")
        command = [MOSQUITTO, "-c", file] if MOSQUITTO else [sys.executable, "-c", EMBEDDED, str(self.port)]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        eventually(lambda: is_listening(self.port))

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def listen(self, topic="wakebelt/#", prepare=lambda client: None, client_id=""):
        self.clients.append(Listener(self.port, topic, prepare, client_id))
        return self.clients[-1]

    def close(self):
        for listener in self.clients:
            listener.client.disconnect()
        self.kill()


class Listener:
    def __init__(self, port, topic, prepare, client_id):
        self.messages, subscribed = [], []
        self.client = client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=not client_id)
        client.reconnect_delay_set(1, 1)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        prepare(client)
        client.connect(HOST, port)
        client.loop_start()
        eventually(lambda: subscribed)

    def heard(self, leaf):
        return [json.loads(m.payload) for m in list(self.messages) if m.topic.endswith(f"/{leaf}")]

    def wait(self, leaf, accept=lambda payload: True):
        return eventually(lambda: next(filter(accept, self.heard(leaf)), None))

    def say(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        eventually(self.client.is_connected)
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)


@pytest.fixture
def absent_broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.close()


@pytest.fixture
def broker(absent_broker):
    absent_broker.start()
    return absent_broker
