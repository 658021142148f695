import os
from pathlib import Path

from hypothesis import settings

# Commands started by the tests run this checkout, and on one core each.
os.environ["PYTHONPATH"] = str(Path(__file__).parents[1] / "edge")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
