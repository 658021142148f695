import msgspec
import numpy as np

from tests.support.drive import Drive, sensed
from wakebelt.dashboard import payloads
from wakebelt.dashboard.waves import Waves
from wakebelt.reports import Waveforms


def test_the_dashboard_can_join_what_a_vehicle_sends():
    drive, waves = Drive(sensed("awake", 34), settings=["publish.waveforms=true"]), Waves()
    for report in drive.reports:
        if isinstance(report, Waveforms):
            payload = msgspec.json.encode(report)
            assert len(payload) < payloads.MAX_BYTES / 4
            waves.add(msgspec.json.decode(payload, type=payloads.Waveforms))
    view = waves.view()
    pulse, times = view["pulse"], view["breath"][0][1]["points"][0]
    assert times[-1] - times[0] > 26
    assert np.diff(times).max() < 0.25
    assert max(pulse.power) == 1
    assert abs(pulse.per_minute[np.argmax(pulse.power)] - drive.at(33).heart_rate.value) < 3
