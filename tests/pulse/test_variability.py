import numpy as np
import pytest

from tests.support.pulse import beat_times, clock, follow, noise, pulse_wave

T, BEATS = clock(90), beat_times(66, 90, sway=0.04)
RMSSD = 1000 * np.sqrt(np.mean(np.diff(BEATS, 2) ** 2))


def rmssds(stream):
    return [reading.rmssd.value for now, reading in follow(stream, until=90).items() if now >= 60]


def intervals(beats):
    return beats[1:], {"ibi_ms": 1000 * np.diff(beats)}


def test_a_wave_and_its_intervals_give_the_true_rmssd():
    assert rmssds((T, {"ppg": pulse_wave(T, BEATS)})) == pytest.approx([RMSSD] * 31, rel=0.06)
    assert rmssds(intervals(BEATS)) == pytest.approx([RMSSD] * 31, rel=0.03)


def test_weak_beats_that_are_missed_do_not_make_it_leap():
    heights = np.where(np.arange(len(BEATS)) % 13 == 5, 0.1, 1)
    assert rmssds((T, {"ppg": pulse_wave(T, BEATS, heights)})) == pytest.approx([RMSSD] * 31, rel=0.2)


def test_missed_and_early_beats_in_a_column_of_intervals_are_left_out():
    beats = BEATS.copy()
    beats[10::30] -= 0.3
    assert rmssds(intervals(np.delete(beats, [25, 55, 56, 85]))) == pytest.approx([RMSSD] * 31, rel=0.15)


def test_intervals_on_two_sides_of_a_gap_are_not_compared():
    t = np.concatenate((np.arange(1, 40, 0.9), np.arange(45, 90, 1.0)))
    assert set(rmssds((t, {"ibi_ms": np.where(t < 42, 900.0, 1000.0)}))) == {0}


def test_a_noisy_wave_gives_a_rate_but_no_rmssd():
    reading = follow((T, {"ppg": pulse_wave(T, BEATS) + noise(T, 0.2)}))[90]
    assert reading.rate.value == pytest.approx(66, abs=2)
    assert reading.rmssd.reason == "few_clean_beats"


def test_clean_intervals_are_handed_on_once_each():
    found = [pair for reading in follow(intervals(BEATS[3:40])).values() for pair in reading.intervals]
    assert np.array(found) == pytest.approx(np.column_stack((BEATS[5:40], np.diff(BEATS[4:40]))))
