import pytest
from sweep.sweeping import DRIFT, start_sweep


@pytest.fixture
def drift(tmp_path):
    path = tmp_path / "drift.yaml"
    path.write_text(DRIFT)
    return path


@pytest.fixture
def sweep_process(tmp_path):
    """Starts `formation sweep` as a process, which is killed if the test leaves it running."""
    started = []

    def start(*arguments):
        started.append(start_sweep(tmp_path, *arguments))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
