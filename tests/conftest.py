import os
from pathlib import Path

import pytest
from hypothesis import settings

# Commands started by the tests run this checkout, and on one core each.
os.environ["PYTHONPATH"] = str(Path(__file__).parents[1] / "edge")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

pytest_plugins = ["tests.support.broker", "tests.support.commands"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has everything that a test can need, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"skipped under CI: {report.longrepr[-1]}"
    return report
