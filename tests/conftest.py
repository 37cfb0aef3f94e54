import os

import pytest
from hypothesis import HealthCheck, settings

from entrain.base.settings.schema import Settings
from tests.loopback.rig import dropouts
from tests.support.box import Box

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class DropoutError(Exception):
    """A test failed while the machine was too busy to keep JACK's clock. Only such a test is tried again."""


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    dropouts.clear()
    try:
        return (yield)
    except Exception as error:
        if dropouts:
            raise DropoutError(f"JACK dropped out {len(dropouts)} times during this test") from error
        raise


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test reads the developer's settings or writes beside them."""
    monkeypatch.setenv("ENTRAIN_HOME", os.fspath(tmp_path))
    return tmp_path


@pytest.fixture
def power_on(home):
    return lambda settings=None, **parts: Box(home, settings or Settings(), **parts)
