import json

from tests.support.commands import wakebelt


def checks(broker, folder, *flags, status):
    usual = ["vehicle=van", "mqtt.host=127.0.0.1", f"mqtt.port={broker.port}", f"state_dir={folder}"]
    report = json.loads(
        wakebelt("doctor", "--json", *(f"--set={s}" for s in usual), *flags, status=status).stdout
    )
    assert all(check["remedy"] for check in report["checks"] if check["state"] != "ok")
    return {check["name"]: check for check in report["checks"]}


def test_sound_devices_pass(broker, tmp_path):
    found = checks(broker, tmp_path, "--simulate=awake", "--set=camera.enabled=false", status=0)
    assert {found[name]["state"] for name in ("coil_1", "coil_4", "oximeter", "broker", "disk")} == {"ok"}
    assert "MHz, 40 samples a second" in found["coil_3"]["found"]


def test_each_missing_thing_fails_with_its_remedy(absent_broker, tmp_path):
    absent = tmp_path / "absent"
    missing = ["belt.boards=[{bus=250}]", f"oximeter.port={absent}", f"camera.source={absent}.mp4"]
    missing.append(f"camera.models_dir={absent}")
    found = checks(absent_broker, "/dev/null/state", *(f"--set={s}" for s in missing), status=1)
    failed = {name for name, check in found.items() if check["state"] == "failure"}
    assert failed >= {"belt_1", "oximeter", "camera", "model face_landmark", "broker", "disk"}
    assert "dtparam=i2c_arm=on" in found["belt_1"]["remedy"]


def test_beside_a_running_service_it_takes_the_services_word(broker, service, tmp_path):
    service()
    broker.listen().wait("status", lambda status: "belt_2" in status["sensors"])
    found = checks(broker, tmp_path / "state", "--set=camera.enabled=false", status=0)
    assert "running service" in found["belt_2"]["found"]
