import pytest

from entrain.base.settings.schema import Settings
from tests.support.box import Box


@pytest.fixture
def power_on(home):
    return lambda settings=None, **rig: Box(home, settings or Settings(), **rig)
