import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Without it a test skips, except in CI."""
    folder = Path(os.environ.get("GDVDB_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        message = f"no real data in {folder}; set GDVDB_TEST_DATA"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    return folder
