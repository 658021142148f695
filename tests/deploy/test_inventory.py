"""The role's variables are checked before it connects. Its `ssh` here is a stand-in that reaches nothing."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tomllib

import msgspec
import pytest

from tests.support.fleet import CHECKOUT, PATH, needs
from wakebelt.errors import UserError

pytestmark = needs("ansible-playbook", "openssl", "mosquitto_passwd")

ROLE = CHECKOUT / "ansible/roles/wakebelt"
BRIDGE = {"host": "fleet.test", "password": "hunter2"}


def read_yaml(file):
    import yaml

    return yaml.safe_load(file.read_text())


def plan(**changes):
    given = read_yaml(ROLE / "defaults/main.yml") | {"wakebelt_vehicle": "van"}
    given |= {f"wakebelt_{name.removeprefix('wakebelt_')}": value for name, value in changes.items()}
    return runpy.run_path(ROLE / "files/plan.py")["plan"](given)


def test_the_example_inventory_is_valid():
    hosts = read_yaml(CHECKOUT / "ansible/inventory.example.yml")["vehicles"]["hosts"]
    for name, variables in hosts.items():
        own = {key: value for key, value in variables.items() if key.startswith("wakebelt_")}
        assert tomllib.loads(plan(vehicle=name, **own)["settings"])["vehicle"] == name


def test_a_bridge_turns_receipts_on():
    assert "mqtt" not in tomllib.loads(plan()["settings"])
    assert tomllib.loads(plan(bridge=BRIDGE)["settings"])["mqtt"] == {"receipts": True}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"vehicle": "van/7"}, "wakebelt_vehicle"),
        ({"vehicle": "van\nlistener 1884"}, "wakebelt_vehicle"),
        ({"vehicle": "fleet.operator"}, "wakebelt_vehicle"),
        ({"vehicle": "fleet"}, "whole fleet"),
        ({"setings": {}}, "wakebelt_setings"),
        ({"state": "gone"}, "wakebelt_state"),
        ({"trial_s": 5}, "wakebelt_trial_s"),
        ({"simulate": "asleep"}, "wakebelt_simulate"),
        ({"files": ["absent.pem"]}, "no file"),
        ({"settings": {"belt": {"rate_hz": 1}}}, "belt.rate_hz"),
        ({"settings": {"mqtt": {"username": None}}}, "mqtt.username"),
        ({"settings": {"mqtt": {"password": ["hunter2"]}}}, "mqtt.password"),
        ({"settings": {"state_dir": "/srv"}}, "state_dir"),
        ({"settings": {"vehicle": "bus"}}, "wakebelt_vehicle"),
        ({"settings": {"mqtt": {"host": "fleet.test"}}}, "wakebelt_broker"),
        ({"settings": {"mqtt": {"receipts": True}}}, "wakebelt_bridge"),
        ({"bridge": BRIDGE, "broker": False}, "wakebelt_broker"),
        ({"bridge": BRIDGE, "settings": {"mqtt": {"prefix": "our vans"}}}, "mqtt.prefix"),
        ({"bridge": {"host": "fleet.test"}}, "either password"),
        ({"bridge": BRIDGE | {"host": "fleet.test\n"}}, "wakebelt_bridge.host"),
        ({"bridge": BRIDGE | {"password": "hunter2\n"}}, "no space"),
        ({"bridge": BRIDGE | {"ca_file": "passwords"}}, "PEM"),
        (
            {"bridge": {"host": "fleet.test", "cert_file": "van.pem", "key_file": "forged.key"}},
            "belong together",
        ),
    ],
)
def test_a_mistake_is_named_and_no_secret_is(credentials, monkeypatch, changes, named):
    monkeypatch.chdir(credentials)
    with pytest.raises((UserError, msgspec.ValidationError), match=named) as caught:
        plan(**changes)
    assert "hunter2" not in str(caught.value)


def test_the_playbook_stops_at_a_bad_value_before_it_connects(tmp_path):
    shutil.copytree(CHECKOUT / "ansible", tmp_path / "ansible")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "edge").symlink_to(CHECKOUT / "edge")
    ssh, inventory = tmp_path / "ssh", tmp_path / "inventory.json"
    ssh.write_text(f"#!/bin/sh\necho $@ >> {tmp_path}/calls\nexit 255\n")
    ssh.chmod(0o755)
    # Uninstalling builds no wheel, so the good vehicle is soon at its first connection.
    shared = {"ansible_ssh_executable": str(ssh), "wakebelt_bridge": BRIDGE, "wakebelt_state": "absent"}
    hosts = {"good-van": {}, "bad-van": {"wakebelt_settings": {"belt": {"rate_hz": 1}}}}
    inventory.write_text(json.dumps({"vehicles": {"vars": shared, "hosts": hosts}}))
    done = subprocess.run(
        ["ansible-playbook", "-vvv", "-i", inventory, tmp_path / "ansible/site.yml"],
        input="",
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": PATH},
    )
    assert "belt.rate_hz must be a number from 10 to 400, not 1" in done.stdout
    assert "hunter2" not in done.stdout + done.stderr
    calls = (tmp_path / "calls").read_text()
    assert "good-van" in calls
    assert "bad-van" not in calls
