import os

# Set before numpy or ROS loads: one BLAS thread per worker, and discovery on this machine alone.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_DOMAIN_ID", None)
os.environ.pop("ROS_STATIC_PEERS", None)

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """A private ROS domain, with processes and a probe node that are cleaned up afterwards."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed here")
    from ros_graph import Graph

    from formation_guidance.engines.isolation import isolated

    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    with isolated(""), Graph(tmp_path) as graph:
        yield graph


@pytest.fixture
def formation(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in a scratch folder. Gives (status, output)."""
    from formation_guidance.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORMATION_DEBUG", "1")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return status, captured.out + captured.err

    return run
