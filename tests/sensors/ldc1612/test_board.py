"""The real driver over virtual chips, with sound hardware."""

import random

import numpy as np
import pytest

from tests.support.belt import DRIVE, Rig
from wakebelt.settings.belt import BoardSettings as Wiring

CLOSE_HZ = 200  # the coils' own hiss; a breath is 3000 Hz deep, and the coils are 18 kHz apart or more


def test_four_coils_arrive_at_40_hz_in_batches_with_few_polls_and_none_missed():
    rig = Rig(drive=DRIVE).run(20)
    for number in range(1, 5):
        t, _ = rig.signal(f"coil_{number}")
        assert len(t) == pytest.approx(800, abs=8)
        assert np.diff(t) == pytest.approx(0.025, abs=0.003)
        assert rig.error_hz(number) < CLOSE_HZ
    assert [chip.overwritten for chip in rig.belt.chips] == [0, 0]
    assert rig.polls < 2 * 800 * 1.3
    assert {len(block) for block in rig.blocks} <= {5, 6, 7}
    assert [(health.sensor, health.state) for health in rig.healths] == [("belt_1", "ok"), ("belt_2", "ok")]
    assert not any(rig.health("belt_1").detail.values())


@pytest.mark.parametrize(
    "settings",
    [
        {"boards": (Wiring(coils=1),)},
        {"boards": (Wiring(coils=1),), "rate_hz": 10},
        {"boards": (Wiring(coils=3), Wiring(coils=4, bus=3)), "rate_hz": 100},
        {"boards": tuple(Wiring(mux_address=0x70 + n // 2, mux_port=n % 2) for n in range(3))},
        {"clock_mhz": 12},
        {"inductance_uh": 2.863, "capacitance_pf": 100},
        {"inductance_uh": 19.788},
    ],
    ids=["one coil", "slow", "two LDC1614", "two muxes", "slow clock", "9.4 MHz coil", "large coil"],
)
def test_other_belts_read_true(settings):
    rig = Rig(**settings).run(6)
    for number in range(1, len(rig.belt.coils) + 1):
        t, _ = rig.signal(f"coil_{number}", since=2)
        assert 1 / np.diff(t).mean() == pytest.approx(rig.section.rate_hz, rel=0.01)
        assert rig.error_hz(number) < 1e-4 * rig.section.coil_hz
    assert not rig.failures
    assert not any(any(health.detail.values()) for health in rig.healths)


@pytest.mark.parametrize("rate_hz", [10, 40, 200])
def test_no_sample_is_handed_on_more_than_a_quarter_of_a_second_late(rate_hz):
    rig = Rig(rate_hz=rate_hz).run(0)
    board, ages = rig.boards[0], []
    while rig.now < 5:
        rig.sleep(board.wait_s)
        ages += [rig.now - samples.t[0] for samples in board.poll()[:1]]
    assert 0.1 < min(ages) < max(ages) < 0.25


def test_a_disabled_belt_has_no_boards():
    assert Rig(enabled=False).boards == []


def test_a_chip_whose_status_read_clears_the_unread_flags_loses_nothing():
    rig = Rig(drive=DRIVE)
    rig.belt.chips[0].status_clears_unread = True
    rig.run(5)
    assert len(rig.signal("coil_1")[0]) == len(rig.signal("coil_3")[0]) > 190


@pytest.mark.parametrize("mhz", [35, 43.4, 55])
def test_the_pace_of_an_internal_clock_is_learned(mhz):
    rig = Rig(drive=DRIVE, clock="internal")
    for chip in rig.belt.chips:
        chip.internal_hz = mhz * 1e6
    polls_before = rig.run(20).polls
    rig.run(10)
    rate_hz = 40 * mhz / 43.4
    assert np.diff(rig.signal("coil_1", since=20)[0]) == pytest.approx(1 / rate_hz, rel=0.2)
    assert rig.polls - polls_before < 2 * 10 * rate_hz * 1.3
    assert rig.belt.chips[0].overwritten == 0


def test_a_host_that_wakes_a_little_late_misses_nothing_and_keeps_even_times():
    chance = random.Random(1)
    rig = Rig(drive=DRIVE).run(30, lateness=lambda: chance.uniform(0, 0.004))
    assert rig.belt.chips[0].overwritten == 0
    assert np.diff(rig.signal("coil_1", since=3)[0]) == pytest.approx(0.025, abs=0.001)


def test_missed_conversions_are_counted_and_leave_a_gap_in_time():
    rig = Rig(drive=DRIVE).run(3)
    rig.sleep(0.5)
    rig.run(6)
    assert rig.health("belt_1").detail["missed"] == pytest.approx(rig.belt.chips[0].overwritten, abs=1)
    assert np.diff(rig.signal("coil_1")[0]).max() == pytest.approx(0.5, abs=0.05)
    assert rig.error_hz(1) < CLOSE_HZ


def test_a_host_that_stalls_for_long_is_not_taken_for_a_dead_chip():
    rig = Rig().run(0.05)  # still searching for its drive currents
    rig.sleep(5)
    rig.run(2)
    rig.sleep(5)
    rig.belt.buses[1].errors.append(110)
    assert not rig.run(2).failures
    assert len(rig.signal("coil_1", since=12)[0]) > 60


def test_a_host_that_is_always_late_is_reported():
    chance = random.Random(1)
    rig = Rig(drive=DRIVE).run(20, lateness=lambda: chance.uniform(0, 0.08))
    health = rig.health("belt_1")
    assert (health.state, health.reason) == ("degraded", "missed_conversions")
    assert np.diff(rig.signal("coil_1")[0]).min() > 0


def test_closing_puts_the_chip_to_sleep():
    rig = Rig().run(1)
    rig.boards[0].close()
    assert [bool(chip.registers[0x1A] & 0x2000) for chip in rig.belt.chips] == [True, False]
