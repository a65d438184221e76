import pytest
from orbit_files.samples import Loader


@pytest.fixture
def load(tmp_path):
    return Loader(tmp_path)
