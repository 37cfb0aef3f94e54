import pytest

from entrain.records.store import opened


@pytest.fixture
def store(home):
    with opened(home / "takes.db") as store:
        yield store
