import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test reads the developer's settings or writes beside them."""
    monkeypatch.setenv("ENTRAIN_HOME", os.fspath(tmp_path))
    return tmp_path
