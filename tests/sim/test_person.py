import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal

from wakebelt.sim.coils import belt_coils
from wakebelt.sim.person import Person
from wakebelt.sim.scenarios import SCENARIOS
from wakebelt.sim.timeline import Curve, Noise


def sampled(function, start, end):
    return np.array([function(t) for t in np.arange(start, end, 0.1).tolist()])


def coils_on(scenario, seed=1):
    person = Person(SCENARIOS[scenario], seed)
    return person, belt_coils(person, 4, 3.7e6)


def follows_chest(person, coil, start, end):
    hz = signal.detrend(sampled(coil.frequency, start, end))
    return np.corrcoef(hz, sampled(person.chest, start, end))[0, 1]


def breath_rates(person, start, end):
    breaths = sampled(person.breaths, start, end)
    assert np.diff(breaths).min() > 0
    return 60 / (0.1 * np.diff(np.flatnonzero(np.diff(np.floor(breaths)))))


@given(st.floats(0, 100))
def test_a_curves_integral_is_the_area_under_it(t):
    curve = Curve((10, 16), (30, 12), (50, 20))
    assert curve.integral(t) == pytest.approx(integrate.quad(curve, 0, t, points=[10, 30, 50])[0], abs=1e-6)


def test_noise_is_white_and_of_unit_size():
    values = np.array([Noise(1, "test").draw(index) for index in range(5000)])
    assert (values.mean(), values.std()) == pytest.approx((0, 1), abs=0.05)
    assert max(abs(np.mean(values[lag:] * values[:-lag])) for lag in range(1, 50)) < 0.06


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=20))
def test_a_signal_depends_on_the_seed_and_not_on_how_it_is_sampled(times):
    forward, backward, other = (coils_on("drowsy", seed)[1][0].frequency for seed in (1, 1, 2))
    assert [forward(t) for t in times] == [backward(t) for t in reversed(times)][::-1]
    assert forward(times[0]) != other(times[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_drowsy_driver_slows_by_a_quarter_turns_uneven_and_stays_so(seed):
    person = Person(SCENARIOS["drowsy"], seed)
    awake = breath_rates(person, 0, 420)
    assert np.median(awake) == pytest.approx(16, abs=0.4)
    for start in (480, 86_400):
        drowsy = breath_rates(person, start, start + 420)
        assert np.median(drowsy) == pytest.approx(12, abs=0.6)
        assert drowsy.std() > 1.3 * awake.std()


def test_one_coil_is_inverted_and_one_slips_off():
    person, coils = coils_on("awake")
    before = [follows_chest(person, coil, 150, 168) for coil in coils]
    assert before == pytest.approx([1, 1, -1, 1], abs=0.15)
    assert abs(follows_chest(person, coils[3], 225, 243)) < 0.4


def test_unbuckling_is_a_burst_and_a_step_in_every_coil_and_then_no_breathing():
    person, coils = coils_on("unbuckled")
    for coil in coils:
        worn, burst, off = (sampled(coil.frequency, *span) for span in ((75, 87), (90.1, 92), (93, 125)))
        assert worn.mean() - off.mean() > 10 * worn.std()
        assert burst.std() > 2 * worn.std() > 4 * signal.detrend(off).std()
        assert abs(follows_chest(person, coil, 150, 168)) < 0.4
