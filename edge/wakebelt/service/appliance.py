"""Builds the service, and runs its loop. The loop only moves messages."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from ulid import ULID

from wakebelt.monitor import Monitor
from wakebelt.outputs import discovery
from wakebelt.outputs.buzzer import Buzzer
from wakebelt.outputs.display import DisplayFile
from wakebelt.outputs.mqtt import Publisher
from wakebelt.outputs.outbox import Outbox
from wakebelt.reports import SensorStatus
from wakebelt.service.baselines import Baselines
from wakebelt.service.commands import Commands
from wakebelt.service.devices import Devices
from wakebelt.service.feeds import Feed
from wakebelt.service.recorder import Recorder
from wakebelt.service.remote import Remote
from wakebelt.service.systemd import Notifier
from wakebelt.service.trip import Trip
from wakebelt.settings import Settings

GOODBYE_S = 2.0


def serve(local: Settings, feed: Feed, devices: Devices, should_stop: Callable[[], bool]) -> None:
    """One trip."""
    remote = Remote(local)
    settings, connection = remote.settings, remote.connection
    monitor = Monitor(settings, str(ULID()))
    outbox = Outbox(Path(settings.state_dir).expanduser() / "outbox.sqlite")
    publisher = Publisher(settings, connection, outbox, will=monitor.status("offline"))
    if settings.publish.home_assistant:
        publisher.retain(*discovery.announcement(settings))
    trip = Trip(monitor, feed.clock, settings.publish.trust_clock)
    trip.parts["outbox"] = lambda: _outbox_status(outbox)
    baselines = Baselines(settings, monitor, devices.simulated)

    with ExitStack() as stack:
        if settings.buzzer.pin is not None:  # first, so that the driver waits for no disk or network
            trip.outputs.append(buzzer := stack.enter_context(closing(Buzzer(settings.buzzer))))
            trip.parts["buzzer"] = lambda: buzzer.status
        trip.outputs += [publisher, Notifier(), baselines]
        if settings.oximeter.display_dir:
            trip.outputs.append(stack.enter_context(closing(DisplayFile(settings.oximeter.display_dir))))
        connection.start()
        feed.start(devices.sensors)
        stack.callback(feed.stop)
        recorder = stack.enter_context(closing(Recorder(settings, trip)))
        trip.outputs.append(recorder)
        trip.taps.append(recorder)
        trip.parts["recording"] = recorder.status
        commands = Commands(trip, devices, feed.clock, recorder)
        trip.send(monitor.status())
        while not should_stop():
            for item in (*baselines.due(trip.now), *feed.take()):
                trip.feed(item)
            remote.poll(trip, commands, publisher)
            publisher.pump()
        # After a crash there is no goodbye, so that the broker publishes the will.
        trip.send(monitor.status("stopped"))
    publisher.wait_until(lambda: publisher.is_idle() or not connection.connected, GOODBYE_S)
    connection.stop()


def _outbox_status(outbox: Outbox) -> SensorStatus:
    if outbox.problem:
        return SensorStatus("degraded", "cannot_write", {"shed": outbox.shed, "message": outbox.problem})
    return SensorStatus(
        "degraded" if outbox.shed else "ok", "full" if outbox.shed else None, {"shed": outbox.shed}
    )
