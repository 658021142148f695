"""What the service hears over MQTT, within limits of size and rate, and its answers."""

import time

import msgspec

from wakebelt.config.remote import MAX_BYTES
from wakebelt.outputs.connection import Connection, Message
from wakebelt.outputs.mqtt import Publisher
from wakebelt.outputs.topics import topic
from wakebelt.service.tuning import Tuning
from wakebelt.settings import Settings

# Each accepted config is a write to the SD card. In a flood only the newest message of each turn counts.
CONFIG_TURN_S = 0.2


class Remote:
    def __init__(self, local: Settings) -> None:
        self._tuning = Tuning(local)
        self._layers = {topic(local, "config"): "vehicle"}
        self._newest: dict[str, bytes] = {}
        self._next_turn = 0.0
        self._answered = False
        self.connection = Connection(local.mqtt, f"wakebelt-{local.vehicle}", list(self._layers), self._hear)

    @property
    def settings(self) -> Settings:
        return self._tuning.settings

    def poll(self, publisher: Publisher) -> bool:
        """Answer what has arrived. True when the settings may have changed."""
        if (self._answered and not self._newest) or time.monotonic() < self._next_turn:
            return False
        self._answered, self._next_turn = True, time.monotonic() + CONFIG_TURN_S
        for layer in list(self._newest):
            self._tuning.receive(layer, self._newest.pop(layer))
        publisher.retain(topic(self.settings, "config/state"), msgspec.json.encode(self._tuning.state()))
        return True

    def _hear(self, message: Message) -> None:
        """On paho's thread."""
        self._newest[self._layers[message.topic]] = message.payload[: MAX_BYTES + 1]
