"""What lets a sourced ROS install and a virtual environment see each other."""

import os
import sys
import sysconfig
from pathlib import Path

HOOK = "share/formation_guidance/hook/libraries.dsv"  # colcon.pkg names it

# ROS loads a message's libraries by bare name, and a virtual environment is on no library path.
PRELOAD = '''"""Written at install time: loads this package's libraries, so that ROS finds them."""

import ctypes
import pathlib

for _library in sorted(pathlib.Path(__file__).parents[3].glob(f"lib{__name__}__*.so")):
    ctypes.CDLL(str(_library))
'''


def ros_python_folders() -> list[str]:
    """Those of the sourced ROS, for this Python. pip's build hides them, by its own PYTHONPATH."""
    version = sysconfig.get_python_version()
    return [
        str(folder)
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        for libraries in ("lib", "local/lib")
        for folder in sorted(Path(prefix, libraries).glob(f"python{version}/*-packages"))
    ]


def write_hook(prefix: Path) -> None:
    """Have a workspace's setup.bash put this virtual environment on PYTHONPATH.

    apt's `ros2` runs in the system's Python, and the launch files read the scenario there.
    """
    venv = Path(sys.executable).parents[1]  # colcon points sys.prefix at the workspace
    libraries = venv / f"lib/python{sysconfig.get_python_version()}/site-packages"
    line = f"append-non-duplicate;PYTHONPATH;{libraries}\n"
    (prefix / HOOK).parent.mkdir(parents=True, exist_ok=True)
    (prefix / HOOK).write_text(line if (venv / "pyvenv.cfg").exists() else "")
