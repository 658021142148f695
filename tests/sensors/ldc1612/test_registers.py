import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from wakebelt.sensors.ldc1612.registers import Plan
from wakebelt.settings.belt import BeltSettings, BoardSettings


def test_the_default_belt_gets_the_values_worked_out_from_the_datasheet():
    plan = Plan(BeltSettings(), channels=2)
    timing = {0x08: 0x7610, 0x09: 0x7610, 0x10: 0x0400, 0x11: 0x0400, 0x14: 0x1001, 0x15: 0x1001}
    modes = {0x19: 0xF81D, 0x1A: 0x1601, 0x1B: 0x820D}
    assert plan.registers([20, 16]) == timing | modes | {0x1E: 20 * 2048, 0x1F: 16 * 2048}
    assert list(plan.registers(None).items())[-1] == (0x1A, 0x0201)
    assert plan.hz_per_count == pytest.approx(0.149, abs=0.001)


@given(
    channels=st.integers(1, 4),
    rate_hz=st.floats(10, 400),
    clock=st.sampled_from(["external", "internal"]),
    clock_mhz=st.floats(2, 40),
    inductance_uh=st.floats(0.1, 30),
    capacitance_pf=st.floats(10, 2000),
)
def test_all_settings_that_are_accepted_keep_the_chips_limits(channels, **settings):
    try:
        section = BeltSettings(boards=(BoardSettings(coils=channels),), **settings)
    except ValueError:
        reject()
    plan = Plan(section, channels)
    values = plan.registers([20] * channels)
    fin_div, fref_div = values[0x14] >> 12, values[0x14] & 0x3FF
    slowest, fastest = (35e6, 55e6) if section.clock == "internal" else (section.clock_mhz * 1e6,) * 2
    assert all(0 <= value <= 0xFFFF for value in values.values())
    assert values[0x08] > 8 and values[0x10] > 3
    assert section.coil_hz / fin_div < min(slowest / fref_div / 4, 8.75e6)
    assert channels > 1 or fastest / fref_div <= 35e6
    assert plan.slot_range_s[0] * 0.99 < 1 / (section.rate_hz * channels) < plan.slot_range_s[1] * 1.01
