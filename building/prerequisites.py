"""Name what a machine lacks, before a long install fails on it."""

import os
import shutil
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import ros_wheels


def check_compiler() -> None:
    if ros_wheels.choice() == "none":
        return
    for variable, default, language in (("CC", "cc", "C"), ("CXX", "c++", "C++")):
        if not shutil.which((os.environ.get(variable) or default).split()[0]):
            raise SystemExit(
                f"No {language} compiler was found, and the ROS messages need one. Install it "
                "(Debian or Ubuntu: apt install build-essential), or set FORMATION_ROS=none to "
                "install without ROS."
            )
    if not Path(sysconfig.get_paths()["include"], "Python.h").exists():
        raise SystemExit(
            "Python's headers were not found, and the ROS messages need them. Install them "
            "(Debian or Ubuntu: apt install python3-dev), or set FORMATION_ROS=none."
        )


if __name__ == "__main__":
    if sys.version_info < (3, 10):  # noqa: UP036
        raise SystemExit("Python 3.10 or later is needed; name one with: make PYTHON=python3.12")
    if find_spec("ensurepip") is None:
        raise SystemExit("Python's venv is missing (Debian or Ubuntu: apt install python3-venv).")
    check_compiler()
