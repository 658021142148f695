"""Real Mosquittos on the configurations of deploy/. Only their paths and ports are the test's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.broker import MOSQUITTO, Broker, eventually, free_port, is_listening
from wakebelt.sim.broker import HOST

CHECKOUT = Path(__file__).parents[2]
CONFIGS = CHECKOUT / "deploy/mosquitto"
USERS = ("van", "bus", "fleet.operator", "fleet.viewer")
PATH = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"


def needs(*tools):
    absent = [tool for tool in tools if not shutil.which(tool, path=PATH)]
    return pytest.mark.skipif(bool(absent), reason=f"needs {', '.join(absent)}")


def password_of(user):
    return f"{user}#s3cret'{{{{"


def issue(folder, name, authority=None, common_name=None):
    """NAME.pem and NAME.key, made as docs/fleet.md says."""
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc"]
    command += ["-subj", f"/CN={common_name or name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    if authority:
        command += ["-CA", f"{authority}.pem", "-CAkey", f"{authority}.key"]
        command += ["-addext", "basicConstraints=CA:FALSE"]
    else:
        command += ["-addext", "keyUsage=critical,keyCertSign"]
    if name == "server":
        command += ["-addext", "subjectAltName=DNS:localhost,DNS:fleet.test"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def make_credentials(folder):
    issue(folder, "ca")
    issue(folder, "server", "ca")
    issue(folder, "van", "ca")
    issue(folder, "stranger")
    issue(folder, "forged", "stranger", common_name="van")
    shutil.copy(CONFIGS / "fleet.acl", folder)
    (folder / "passwords").write_text("".join(f"{user}:{password_of(user)}\n" for user in USERS))
    subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True, capture_output=True)


def replaced(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


class Deployed(Broker):
    """A Mosquitto that runs `self.config`, and logs to `self.log`."""

    def __init__(self, folder):
        folder.mkdir()
        super().__init__(folder)
        self.log, self.config = folder / "log", ""

    def start(self):
        file = self.folder / "mosquitto.conf"
        file.write_text(("user root\n" if os.geteuid() == 0 else "") + self.config)
        with self.log.open("a") as log:
            self.process = subprocess.Popen([MOSQUITTO, "-c", file], stderr=log)
        eventually(lambda: self.process.poll() is not None or is_listening(self.port))
        assert self.process.poll() is None, self.log.read_text()


class Fleet(Deployed):
    def __init__(self, folder, credentials):
        super().__init__(folder)
        self.credentials, self.certificate_port = credentials, free_port()
        changes = {
            "listener 8883": f"listener {self.port} {HOST}",
            "listener 8884": f"listener {self.certificate_port} {HOST}",
            "/etc/mosquitto/wakebelt": credentials,
        }
        self.config = f"persistence_location {folder}/\n"
        self.config += replaced((CONFIGS / "fleet.conf").read_text(), changes)

    def log_in(self, user, topic="#"):
        def prepare(client):
            client.username_pw_set(user, password_of(user))
            client.tls_set(self.credentials / "ca.pem")
            client.tls_insecure_set(True)  # it connects by address; the service and the bridge check the name

        return self.listen(topic, prepare)

    def bridge_to(self, local, method="password", **wrong):
        """Give the vehicle `van` its broker, bridged to this one."""
        from jinja2 import StrictUndefined, Template

        bridge = {"host": "localhost", "ca_file": "ca.pem", "cert_file": "", "key_file": ""}
        if method == "password":
            bridge |= {"port": self.port, "password": password_of("van")}
        else:
            bridge |= {"port": self.certificate_port, "cert_file": "van.pem", "key_file": "van.key"}
        bridge |= wrong
        for key in ("ca_file", "cert_file", "key_file"):
            if bridge[key]:
                shutil.copy(self.credentials / bridge[key], local.folder / f"{key}.pem")
        source = (CONFIGS / "bridge.conf.j2").read_text()
        template = Template(source, trim_blocks=True, undefined=StrictUndefined)
        text = template.render(vehicle="van", prefix="wakebelt", bridge=bridge)
        folder = {"/etc/wakebelt/broker": local.folder}
        (local.folder / "conf.d").mkdir()
        (local.folder / "conf.d/bridge.conf").write_text(
            replaced(text, folder | {"timeout 2 30": "timeout 1"})
        )
        vehicle = (CONFIGS / "vehicle.conf").read_text()
        local.config = replaced(vehicle, folder | {"listener 1883": f"listener {local.port}"})
