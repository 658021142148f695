import signal
import tracemalloc

from tests.support.broker import eventually
from wakebelt.config.local import load_settings
from wakebelt.monitor import Monitor
from wakebelt.outputs.connection import Connection
from wakebelt.outputs.mqtt import Publisher
from wakebelt.outputs.outbox import Outbox


def settings_for(broker):
    return load_settings(None, ["mqtt.host=127.0.0.1", f"mqtt.port={broker.port}"])


def test_an_exception_in_a_callback_does_not_end_delivery(broker):
    shares = []
    connection = Connection(
        settings_for(broker).mqtt, "van", ["in"], lambda message: shares.append(1 / int(message.payload))
    )
    connection.start()
    eventually(connection.subscribed.is_set)
    other = broker.listen()
    other.say("in", b"0")
    other.say("in", b"4")
    assert eventually(lambda: shares) == [0.25]
    connection.stop()


def test_memory_stays_bounded_while_the_broker_has_stopped_reading(broker):
    settings, heard = settings_for(broker), broker.listen("wakebelt/#")
    connection, status = Connection(settings.mqtt, "van"), Monitor(settings).status()
    publisher = Publisher(settings, connection, Outbox(), status)
    connection.start()
    eventually(publisher.has_room)
    broker.process.send_signal(signal.SIGSTOP)
    tracemalloc.start()
    for _ in range(10_000):  # 40 MB
        publisher.publish("bulk", bytes(4000))
        publisher.send(status)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3_000_000
    broker.process.send_signal(signal.SIGCONT)
    eventually(lambda: publisher.pump() or publisher.is_idle())
    heard.wait("status")
    connection.stop()
