import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakebelt.sensors.camera.exposure import Exposure
from wakebelt.sensors.camera.pace import MAX_STRETCH, Pace
from wakebelt.sensors.camera.timeline import MAX_LAG_S, Timeline


def test_times_keep_the_sensor_s_spacing_through_jitter_and_dropped_frames():
    rng, timeline = np.random.default_rng(0), Timeline()
    exposed = np.flatnonzero(rng.random(9000) > 0.2) / 30
    t = np.array([timeline.place(5000 + at, at + rng.uniform(0.01, 0.03)) for at in exposed])
    assert np.diff(t)[200:] == pytest.approx(np.diff(exposed)[200:], abs=0.001)
    assert t == pytest.approx(exposed, abs=0.03)


@given(st.lists(st.sampled_from([1 / 30, 1 / 30, 0, -0.02, -1, 0.1, 1e6, float("nan")]), max_size=60))
def test_times_increase_and_never_drift_whatever_the_stamps_do(steps):
    timeline, last = Timeline(), 0.0
    for index, stamp in enumerate(np.cumsum(steps), 1):
        t = timeline.place(stamp, index / 30)
        assert max(last, index / 30 - MAX_LAG_S) < t <= index / 30
        last = t


def locks(brightness, seconds):
    exposure, states = Exposure(0), []
    for t in np.arange(0, seconds, 0.1):
        exposure.update(t, brightness(t, exposure.locked))
        states.append(exposure.locked)
    return np.array(states)


def test_exposure_locks_and_settles_again_only_for_a_lasting_change():
    locked = locks(lambda t, _: 40 if 4 < t < 4.3 or t > 8 else 120, 12)
    assert (np.flatnonzero(np.diff(locked)) / 10).tolist() == pytest.approx([1.5, 8.5, 10], abs=0.25)


def test_a_webcam_that_goes_dark_when_locked_is_mostly_left_automatic():
    assert locks(lambda _, locked: 10 if locked else 120, 300).mean() < 0.03


def test_pace_eases_off_under_load_and_recovers():
    pace = Pace()
    for spent_s, stretch in ((0.01, 1), (0.04, MAX_STRETCH), (0.005, 1)):
        for _ in range(200):
            pace.update(spent_s)
        assert pace.stretch == stretch
