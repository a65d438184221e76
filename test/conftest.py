import os
from pathlib import Path

# Set before numpy or ROS loads: one BLAS thread per worker, and discovery on this machine alone.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_DOMAIN_ID", None)
os.environ.pop("ROS_STATIC_PEERS", None)

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# What `make check` runs, apart from the tests in them that start ROS.
QUICK = (
    "seams/", "loop/", "api/test_laws.py", "api/test_misuse.py",
    "scenario/", "physics/", "orbit_files/", "released/", "cli/test_commands.py",
    "guidance/test_sealed.py", "guidance/test_kalman.py", "methods/test_roe_paper.py",
    "testbed/test_mocap.py", "testbed/test_pilot.py", "attitude/test_rigid_body.py",
)  # fmt: skip


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        place = item.path.relative_to(Path(__file__).parent).as_posix()
        if place.startswith(QUICK) and "ros" not in item.fixturenames:
            item.add_marker("quick")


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


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a package as pip would, for this process and for those that it starts.

    `install(__file__, sensors={"range": "Range"})` gives a file's class an entry point.
    """
    from formation_guidance.core.registry import forget_installed

    def lay_out(file, **groups):
        info, module = tmp_path / "site/my_parts-1.0.dist-info", Path(file).stem
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Name: my-parts\nVersion: 1.0\n")
        lines = []
        for group, entries in groups.items():
            lines.append(f"[formation_guidance.{group}]")
            lines += [f"{name} = {module}:{kind}" for name, kind in entries.items()]
        (info / "entry_points.txt").write_text("\n".join(lines))
        for folder in (Path(__file__).parent, Path(file).parent, info.parent):
            monkeypatch.syspath_prepend(folder)
            monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        forget_installed()
        return module

    yield lay_out
    forget_installed()


@pytest.fixture
def install_method(tmp_path, install):
    """The same for a method's source. Entry points are name=class, by default hop="Hop"."""

    def write_and_install(source, **entries):
        (file := tmp_path / f"method_{tmp_path.name}.py").write_text(source)
        return install(file, methods=entries or {"hop": "Hop"})

    return write_and_install
