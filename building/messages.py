"""Generate and compile msg/ with rosidl, since colcon does not look inside a Python package."""

import os
import shutil
import subprocess
import sys
from importlib.machinery import PathFinder
from pathlib import Path

from prerequisites import check_compiler
from workspace import ros_python_folders

SOURCE = Path(__file__).resolve().parents[1] / "msg"
PYTHON_FOLDER = "python"


def build(work: Path) -> Path:
    """Build into a staging prefix under `work`, and give that prefix."""
    check_compiler()
    ament = PathFinder.find_spec("ament_package", [*sys.path, *ros_python_folders()])
    if ament is None or ament.origin is None:
        raise SystemExit(
            f"The ROS build tools were not found for {sys.executable}. With a ROS install, source "
            "it and use its Python (make PYTHON=/usr/bin/python3). Without one, run: "
            "pip install $(python building/ros_wheels.py)"
        )
    # In an isolated build the ROS prefix is the one that holds ament_package, not sys.prefix.
    prefix = Path(ament.origin).parents[4]
    environment = os.environ | {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        environment[name] = os.pathsep.join(filter(None, (os.environ.get(name), str(prefix))))
    python_path = (os.environ.get("PYTHONPATH"), *ros_python_folders())
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, python_path))
    ninja = shutil.which("ninja", path=environment["PATH"])
    folder, stage = work.resolve() / "cmake", work.resolve() / "stage"
    configure = [
        *("-S", SOURCE, "-B", folder, *(("-G", "Ninja") if ninja else ())),
        f"-DCMAKE_INSTALL_PREFIX={stage}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DPYTHON_INSTALL_DIR={PYTHON_FOLDER}",
        "-DCMAKE_INSTALL_RPATH=$ORIGIN",  # the libraries need one another
        "-DCMAKE_C_FLAGS=-O1",
        "-DCMAKE_CXX_FLAGS=-O1",
        "-DBUILD_TESTING=OFF",
        "-Wno-dev",
    ]
    for arguments in (configure, ["--build", folder, "--target", "install"]):
        if subprocess.run(["cmake", *arguments], env=environment, check=False).returncode:
            raise SystemExit("The ROS messages did not build; CMake's output above says why.")
    return stage
