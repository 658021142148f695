from pathlib import Path

import pytest

from wakebelt.outputs.display import DisplayFile
from wakebelt.reports import Measure

SPO2, PULSE = Measure.known(96.6, 1, "oximeter"), Measure.known(61.4, 1, "oximeter")
UNKNOWN = Measure.unknown("no_finger")


@pytest.fixture
def display(tmp_path):
    display = DisplayFile(tmp_path)
    display.write(SPO2, PULSE)
    assert (tmp_path / "Data.txt").read_text() == "97\n61"
    assert not (tmp_path / ".verrouData").exists()
    return display


@pytest.mark.parametrize("measures", [(UNKNOWN, PULSE), (SPO2, UNKNOWN)])
def test_an_unknown_value_leaves_no_old_number(display, tmp_path, measures):
    display.write(*measures)
    assert not (tmp_path / "Data.txt").exists()


def test_closing_leaves_no_old_number(display, tmp_path):
    display.close()
    assert not (tmp_path / "Data.txt").exists()


def test_the_display_programs_lock_is_honoured(display, tmp_path):
    (tmp_path / ".verrouData").touch()
    display.write(PULSE, SPO2)
    assert (tmp_path / "Data.txt").read_text() == "97\n61"
    (tmp_path / ".verrouData").unlink()
    display.write(PULSE, SPO2)
    assert (tmp_path / "Data.txt").read_text() == "61\n97"


def test_our_own_lock_is_held_while_writing_and_taken_back_after_a_power_cut(display, tmp_path, monkeypatch):
    with monkeypatch.context() as cut:  # from the rename on, nothing reaches the disk
        cut.setattr(Path, "replace", lambda *_: None)
        cut.setattr(Path, "unlink", lambda *_, **__: None)
        display.write(PULSE, SPO2)
    assert (tmp_path / ".verrouData").exists()
    DisplayFile(tmp_path).write(PULSE, SPO2)
    assert (tmp_path / "Data.txt").read_text() == "61\n97"
    assert not (tmp_path / ".verrouData").exists()


def test_a_failing_write_is_logged_once_and_leaves_no_old_number(display, tmp_path, caplog):
    (tmp_path / ".wakebelt-draft").mkdir()
    display.write(SPO2, PULSE)
    display.write(SPO2, PULSE)
    assert len(caplog.records) == 1
    assert not {"Data.txt", ".verrouData"} & {path.name for path in tmp_path.iterdir()}
