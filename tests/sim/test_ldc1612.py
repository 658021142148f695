"""The virtual chip against the datasheet, with no driver in between."""

from types import SimpleNamespace

import pytest

from wakebelt.sim.i2c import VirtualBus
from wakebelt.sim.ldc1612 import VirtualLdc1612

SETUP = {0x08: 0x7610, 0x09: 0x7610, 0x10: 0x400, 0x11: 0x400, 0x14: 0x1001, 0x15: 0x1001}
SETUP |= {0x19: 0xF805, 0x1B: 0x820D, 0x1E: 20 << 11, 0x1F: 20 << 11, 0x1A: 0x1601}
COUNT_HZ = 40e6 / 2**28


def started(changes=(), frequency=lambda t: 25_919_772.5 * COUNT_HZ):
    clock = SimpleNamespace(now=0.0)
    chip = VirtualLdc1612([SimpleNamespace(rp_ohm=4000, frequency=frequency)] * 2, lambda: clock.now)
    for register, value in (dict(changes) | SETUP | dict(changes)).items():
        if register != 0x1A:
            chip.write(register, value)
    chip.write(0x1A, dict(changes).get(0x1A, SETUP[0x1A]))
    return chip, clock


def test_it_powers_up_asleep_and_sends_the_high_byte_first():
    bus = VirtualBus()
    bus.attach(0x2B, VirtualLdc1612([], lambda: 0.0))
    assert [bus.read_i2c_block_data(0x2B, at, 2) for at in (0x7E, 0x1A)] == [[0x54, 0x49], [0x28, 0x01]]
    with pytest.raises(OSError, match="121"):
        bus.read_i2c_block_data(0x2A, 0x7E, 2)


def test_channels_finish_in_turn_and_data_ready_marks_the_end_of_the_scan():
    chip, clock = started()
    seen = []
    for clock.now in (0.0128, 0.0130, 0.0253, 0.0255, 0.0256):
        seen.append(chip.read(0x18))
    assert seen == [0x00, 0x08, 0x08, 0x4C, 0x0C]
    assert chip.read(0x00) << 16 | chip.read(0x01) == 25_919_772
    assert chip.read(0x18) == 0x04


def test_the_low_word_is_stale_until_the_high_word_is_read():
    chip, clock = started(frequency=lambda t: 3e6 + 1000 * t)
    clock.now = 0.1
    chip.read(0x00)
    latched = chip.read(0x01)
    clock.now = 0.2
    assert chip.read(0x01) == latched
    chip.read(0x00)
    assert chip.read(0x01) - latched == pytest.approx(100 / COUNT_HZ, abs=2)


def test_it_takes_settings_only_while_asleep_and_sleep_clears_results():
    chip, clock = started()
    clock.now = 1
    chip.write(0x08, 0x1234)
    chip.write(0x1A, 0x3601)
    assert [chip.read(register) for register in (0x08, 0x00, 0x18)] == [0x7610, 0, 0]


def test_zero_dividers_give_no_conversion():
    chip, clock = started({0x15: 0})
    clock.now = 1
    assert chip.read(0x18) == 0


@pytest.mark.parametrize(
    ("changes", "hz", "status", "msb"),
    [
        ({}, 0, 0x0100, 0x1000),
        ({0x1B: 0x020D}, 0, 0x0000, 0x3000),
        ({0x19: 0}, 0, 0x0000, 0x0000),
        ({0x1B: 0x820C}, 3.8e6, 0x0100, 0x1000),
        ({0x14: 0x1010}, 3.8e6, 0x0000, 0x4FFF),
        ({0x0C: 0x4000}, 3.8e6, 0x0000, 0x8000),
    ],
    ids=["broken in autoscan", "broken alone", "not enabled", "deglitched away", "over", "under"],
)
def test_errors_show_where_they_are_enabled(changes, hz, status, msb):
    chip, clock = started(changes, lambda t: hz)
    clock.now = 1
    assert (chip.read(0x18) & 0x3F00, chip.read(0x00)) == (status, msb)
    assert (chip.read(0x18) & 0x3F00, chip.read(0x00) & 0xF000) == (0, 0)
