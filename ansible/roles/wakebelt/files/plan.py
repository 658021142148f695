"""Checks the role's variables, on the machine that runs Ansible.

They arrive as JSON on standard input, and leave as JSON with the defaults filled in and the settings as TOML.
A mistake is one line on standard error, which never holds a secret.
"""

import json
import re
import ssl
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
import tomli_w
from msgspec import Meta, Struct

from wakebelt.config.fields import flatten, nest
from wakebelt.config.layers import overlay
from wakebelt.errors import UserError
from wakebelt.settings import Settings
from wakebelt.sim.scenarios import SCENARIOS

# What is safe in Mosquitto's files, which have no quoting, and in Home Assistant's ids.
NAME = r"[A-Za-z0-9_-]+"
PASSWORD_PORT, CERTIFICATE_PORT = 8883, 8884  # deploy/mosquitto/fleet.conf
LOCAL_BROKER = ("localhost", 1883, False), ("127.0.0.1", 1883, False)


class Bridge(Struct, forbid_unknown_fields=True):
    host: Annotated[str, Meta(pattern=r"\A[A-Za-z0-9.-]+\Z")]
    port: Annotated[int, Meta(ge=1, le=65535)] | None = None
    password: str = ""
    ca_file: str = ""
    cert_file: str = ""
    key_file: str = ""

    def __post_init__(self) -> None:
        if bool(self.cert_file) != bool(self.key_file) or bool(self.password) == bool(self.cert_file):
            raise ValueError("give either password, or both cert_file and key_file")
        if not re.fullmatch(r"[!-~]{0,200}", self.password):
            raise ValueError("the password must be up to 200 ASCII characters, with no space")
        self.port = self.port or (PASSWORD_PORT if self.password else CERTIFICATE_PORT)


class Variables(Struct, forbid_unknown_fields=True, rename="wakebelt_{}".format):
    vehicle: str | int
    settings: dict[str, Any]
    files: list[str]
    broker: bool
    bridge: Bridge | None
    pi: bool
    simulate: str
    models_from: str
    trial_s: Annotated[int, Meta(ge=20, le=3600)]
    state: Literal["present", "absent"]


def plan(given: dict[str, Any]) -> dict[str, Any]:
    given |= {"wakebelt_bridge": given["wakebelt_bridge"] or None}
    variables = msgspec.convert(given, Variables, strict=False)  # `-e` gives every value as text
    if not re.fullmatch(NAME, vehicle := str(variables.vehicle)):
        raise UserError(f"wakebelt_vehicle cannot be {vehicle!r}: use letters, digits, - and _")
    if variables.simulate not in ("", *SCENARIOS):
        raise UserError(f"wakebelt_simulate must be one of {', '.join(SCENARIOS)}")
    layer = nest(_settings_layer(variables) | {"vehicle": vehicle})
    settings = overlay(Settings(), layer)
    _check_broker(variables, settings)
    checked = {name: getattr(variables, name) for name in variables.__struct_fields__}
    return checked | {
        "vehicle": vehicle,
        "prefix": settings.mqtt.prefix,
        "camera": settings.camera.enabled,
        "files": [_existing("wakebelt_files", file) for file in variables.files],
        "bridge_files": _bridge_files(variables.bridge) if variables.bridge else {},
        "settings": tomli_w.dumps(layer),
    }


def _settings_layer(variables: Variables) -> dict[str, Any]:
    given = flatten(variables.settings)
    if "vehicle" in given:
        raise UserError("name the vehicle in wakebelt_vehicle, not in wakebelt_settings")
    if "state_dir" in given:
        raise UserError("wakebelt_settings cannot move state_dir: the unit can write only /var/lib/wakebelt")
    if empty := [key for key, value in given.items() if value is None]:
        raise UserError(f"{empty[0]} in wakebelt_settings has no value; give it one, or leave it out")
    return ({"mqtt.receipts": True} if variables.bridge else {}) | given


def _check_broker(variables: Variables, settings: Settings) -> None:
    mqtt = settings.mqtt
    if variables.broker and (mqtt.host, mqtt.port, mqtt.tls) not in LOCAL_BROKER:
        raise UserError("mqtt.host, port or tls names another broker; set wakebelt_broker to false")
    if variables.bridge and not variables.broker:
        raise UserError("wakebelt_bridge needs the Pi's own broker; set wakebelt_broker to true")
    if variables.broker and mqtt.receipts and not variables.bridge:
        raise UserError("mqtt.receipts needs wakebelt_bridge, or no receipt will ever come")
    if variables.bridge and not re.fullmatch(f"{NAME}(/{NAME})*", mqtt.prefix):
        raise UserError("with a bridge, mqtt.prefix may hold only letters, digits, - _ and /")


def _bridge_files(bridge: Bridge) -> dict[str, str]:
    given = {key: getattr(bridge, key) for key in ("ca_file", "cert_file", "key_file")}
    files = {key: _existing(f"wakebelt_bridge.{key}", file) for key, file in given.items() if file}
    try:
        context = ssl.create_default_context(cafile=files.get("ca_file"))
        if bridge.cert_file:
            context.load_cert_chain(files["cert_file"], files["key_file"], password="")
    except OSError as error:
        raise UserError(
            f"wakebelt_bridge needs unencrypted PEM files that belong together: {error}"
        ) from None
    return files


def _existing(variable: str, file: str) -> str:
    path = Path(file).expanduser().absolute()
    if not path.is_file():
        raise UserError(f"{variable}: there is no file {path}")
    return str(path)


if __name__ == "__main__":
    try:
        print(msgspec.json.encode(plan(json.load(sys.stdin))).decode())
    except (UserError, msgspec.ValidationError) as error:
        sys.exit(str(error).replace("`$.", "`"))
