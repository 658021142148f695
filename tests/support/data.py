"""The real recordings, which are kept beside the checkout and never in it."""

from pathlib import Path

import pytest

DATA = Path(__file__).parents[3] / "shared" / "data"


def real(name):
    """A path under the data folder. The test is skipped where it is absent."""
    if not (DATA / name).exists():
        pytest.skip(f"needs the recording ../shared/data/{name}")
    return DATA / name
