import json

from wakebelt.outputs.outbox import Outbox
from wakebelt.reports import Alert


def alert(seq, kind="drowsiness", severity="warning"):
    common = {"vehicle": "van", "trip": "trip", "t": 1, "state": "raised", "message": "", "evidence": {}}
    return Alert(id=f"trip-{seq}", seq=seq, kind=kind, severity=severity, **common)


def seqs(outbox, row=0):
    waiting = outbox.first_after(row)
    return [json.loads(waiting.payload)["seq"], *seqs(outbox, waiting.row)] if waiting else []


def test_alerts_stay_on_disk_in_order_until_removed(tmp_path):
    outbox = Outbox(tmp_path / "outbox")
    for seq in (1, 2, 3):
        outbox.add("alerts", alert(seq))
    outbox.remove(outbox.first_after(0).row)
    Outbox(tmp_path / "outbox").add("alerts", alert(4))
    assert seqs(Outbox(tmp_path / "outbox")) == [2, 3, 4]


def test_a_full_outbox_sheds_the_least_important_and_then_the_oldest(tmp_path):
    outbox = Outbox(tmp_path / "outbox", capacity=3)
    for waiting in (alert(1, severity="critical"), alert(2), alert(3, "sensor_fault"), alert(4), alert(5)):
        outbox.add("alerts", waiting)
    assert (seqs(Outbox(tmp_path / "outbox")), outbox.shed) == ([1, 4, 5], 2)


def test_a_damaged_file_is_set_aside(tmp_path):
    (tmp_path / "outbox").write_bytes(b"not a database" * 100)
    Outbox(tmp_path / "outbox").add("alerts", alert(1))
    assert seqs(Outbox(tmp_path / "outbox")) == [1]
    assert (tmp_path / "outbox.unread-1").read_bytes() == b"not a database" * 100


def test_alerts_wait_in_memory_while_the_disk_fails_and_reach_it_later(tmp_path):
    outbox = Outbox(tmp_path / "later" / "outbox")
    outbox.add("alerts", alert(1))
    assert seqs(outbox) == [1]
    assert outbox.problem
    (tmp_path / "later").mkdir()
    outbox.add("alerts", alert(2))
    assert seqs(Outbox(tmp_path / "later" / "outbox")) == [1, 2]
    assert not outbox.problem
