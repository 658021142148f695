import numpy as np
import pytest

from tests.support.pulse import beats_of, clock, follow, new_heart, noise, rates, steady
from wakebelt.pulse.heart import HeartReading
from wakebelt.samples import Samples

T = clock(40)


def test_other_signals_are_no_sensor():
    heart = new_heart()
    assert follow((T, {"resp": np.sin(T)}), heart=heart)[40] == HeartReading()
    assert heart.view() is None


def test_sources_that_agree_both_count():
    rate = follow((T, {"ppg": steady(T, 72), "oximeter_pulse": -steady(T, 70)}))[40].rate
    assert (rate.value, rate.source) == (pytest.approx(71, abs=0.3), "oximeter+ppg")


def test_a_poorer_source_that_disagrees_does_not_count():
    poor = steady(T, 100) + noise(T, 0.3)
    rate = follow((T, {"ppg": poor, "oximeter_pulse": steady(T, 70)}))[40].rate
    assert (rate.value, rate.source) == (pytest.approx(70, abs=0.3), "oximeter")


def test_another_source_takes_over_without_repeating_beats():
    early = T[T < 20]
    readings = follow((early, {"oximeter_pulse": steady(early, 60)}), (T, {"ppg": steady(T + 0.2, 60)}))
    assert rates(readings, 9) == pytest.approx([60] * 32, abs=1)
    assert readings[40].rate.source == "ppg"
    assert np.diff([beat.t for beat in beats_of(readings)]).min() > 0.5


@pytest.mark.parametrize("gap", [0.15, 0.5, 4])
def test_no_beat_spans_a_gap_in_the_oximeter(gap):
    t = T[(T < 20.4) | (T - gap > 20.4)]
    beats = beats_of(follow((t, {"oximeter_pulse": steady(t, 60)})))
    assert not [beat for beat in beats if beat.t < 20.4 + gap and beat.t + beat.duration > 20.4]
    assert beats[-1].t > 37


def test_a_silent_source_says_so():
    readings = follow((T, {"ppg": steady(T, 70)}), until=60, breathing=True)
    assert readings[3].rate.reason == "settling"
    for reading in (readings[42], readings[60]):
        assert reading.rate.reason == reading.rmssd.reason == reading.respiratory_rate.reason == "no_signal"


def test_tiny_blocks_that_trail_the_clock_give_the_same_readings():
    samples, heart = Samples(T, {"ppg": steady(T, 70)}), new_heart()
    for now, whole in follow((T, samples.signals)).items():
        rows = range(*T.searchsorted((now - 1.25, now - 0.25)))
        assert heart.update(now, [samples[row : row + 1] for row in rows]).rate == whole.rate


def test_intervals_give_a_rate_and_ignore_the_impossible():
    t = np.arange(1, 30, 0.8)
    ms = np.full(len(t), 800.0)
    ms[[20, 25, 30]] = 0, -5, 1e9
    readings = follow((t, {"ibi_ms": ms}), until=40)
    assert set(rates(readings, 8, 30)) == {75}
    assert (readings[30].rate.source, readings[40].rate.reason) == ("ibi", "no_signal")


def test_the_view_shows_the_wave_and_its_peak():
    heart = new_heart()
    follow((T, {"ppg": steady(T, 84)}), heart=heart)
    view = heart.view()
    assert (view.source, len(view.wave) / view.rate_hz) == ("ppg", 10)
    assert view.per_minute[view.power.argmax()] == pytest.approx(84, abs=1.5)
