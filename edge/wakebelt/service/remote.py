"""What the service hears over MQTT, within limits of size and rate, and its answers."""

import time
from collections import deque

import msgspec

from wakebelt.config.remote import MAX_BYTES
from wakebelt.outputs.connection import Connection, Message
from wakebelt.outputs.mqtt import Publisher
from wakebelt.outputs.outbox import CAPACITY
from wakebelt.outputs.topics import fleet_topic, topic
from wakebelt.service.tuning import Tuning
from wakebelt.settings import Settings

# Each accepted config is a write to the SD card. In a flood only the newest message of each turn counts.
CONFIG_TURN_S = 0.2


class Remote:
    def __init__(self, local: Settings) -> None:
        self._tuning = Tuning(local)
        self._layers = {fleet_topic(local, "config"): "fleet", topic(local, "config"): "vehicle"}
        self._receipt_topic = topic(local, "alerts/receipt")
        self._configs: dict[str, bytes] = {}
        self._receipts: deque[bytes] = deque(maxlen=CAPACITY)
        self._next_turn = 0.0
        self._answered = False
        topics = [*self._layers, *([self._receipt_topic] if local.mqtt.receipts else [])]
        self.connection = Connection(local.mqtt, f"wakebelt-{local.vehicle}", topics, self._hear)

    @property
    def settings(self) -> Settings:
        return self._tuning.settings

    def poll(self, publisher: Publisher) -> bool:
        """Answer what has arrived. True when the settings may have changed."""
        if self._receipts:
            publisher.confirm(self._receipts.popleft())
        if (self._answered and not self._configs) or time.monotonic() < self._next_turn:
            return False
        self._answered, self._next_turn = True, time.monotonic() + CONFIG_TURN_S
        for layer in list(self._configs):
            self._tuning.receive(layer, self._configs.pop(layer))
        publisher.retain(topic(self.settings, "config/state"), msgspec.json.encode(self._tuning.state()))
        return True

    def _hear(self, message: Message) -> None:
        """On paho's thread."""
        payload = message.payload[: MAX_BYTES + 1]
        if message.topic == self._receipt_topic:
            self._receipts.append(payload)
        elif layer := self._layers.get(message.topic):
            self._configs[layer] = payload
