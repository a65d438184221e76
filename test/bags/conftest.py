import pytest
from bagging import SHORT, record


@pytest.fixture(scope="session")
def short(tmp_path_factory):
    """The output folder of a run of 31 ticks. Copy it before changing it."""
    return record(tmp_path_factory.mktemp("short") / "run", *SHORT)
