"""The unit, the scripts and the role, as their own tools judge them."""

import os
import re
import subprocess
import sys

from tests.support.fleet import CHECKOUT, PATH, needs, replaced

UNIT = CHECKOUT / "deploy/systemd/wakebelt.service"


def check(*command, **options):
    environment = os.environ | {"PATH": PATH}
    done = subprocess.run(command, input="", capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@needs("systemd-analyze")
def test_systemd_accepts_every_line_of_the_unit(tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(replaced(UNIT.read_text(), {"/opt/wakebelt/current/bin/wakebelt": sys.executable}))
    assert "wakebelt" not in check("systemd-analyze", "verify", unit)  # an unknown key is only a warning


@needs("systemd-analyze")
def test_the_unit_is_rated_under_3():
    report = check("systemd-analyze", "security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level.*: ([\d.]+)", report)[1]) < 3


@needs("ansible-lint")
def test_the_role_passes_the_strictest_lint():
    assert "Passed" in check("ansible-lint", "--offline", "--profile=production", cwd=CHECKOUT / "ansible")
