"""Installs the Python package and the messages of msg/, for pip and for colcon alike."""

import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, find_packages, setup

from distutils.command.install_data import install_data  # isort: skip (setuptools provides it)

sys.path.insert(0, str(Path(__file__).resolve().parent / "building"))
import messages
import ros_wheels

NAME = "formation_guidance"
WITH_ROS = ros_wheels.choice() != "none"


class InstallMessages(install_data):
    """Wheels, editable installs and colcon all run this command."""

    def run(self):
        super().run()
        if WITH_ROS:
            module = f"{NAME}_msgs"
            python_folder = self.get_finalized_command("install").install_lib
            with tempfile.TemporaryDirectory() as work:
                stage = messages.build(Path(work))
                self.copy_tree(
                    f"{stage}/{messages.PYTHON_FOLDER}/{module}", f"{python_folder}/{module}"
                )
                for folder in ("lib", "share", "include"):
                    self.copy_tree(f"{stage}/{folder}", f"{self.install_dir}/{folder}")


class WithMessages(Distribution):
    def has_ext_modules(self):
        return WITH_ROS

    def has_data(self):
        """An editable install runs install_data only if this method exists."""
        return True


def shared(*patterns):
    files = [path for pattern in patterns for path in sorted(Path().glob(pattern))]
    return [(f"share/{NAME}/{path.parent}", [str(path)]) for path in files]


setup(
    name=NAME,
    version="0.1.0",
    description="Formation-flying guidance, navigation and simulation as ROS 2 nodes",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={NAME: ["py.typed", "report/page.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"lib/{NAME}", [str(path) for path in sorted(Path("scripts").iterdir())]),
        *shared("package.xml", "launch/*.py", "config/**/*.*", "msg/msg/*.msg"),
    ],
    install_requires=[
        "clarabel>=0.9",
        "lz4",
        "mcap>=1.5",
        "numba>=0.60",
        "numpy>=1.26",
        "plotly>=5.24",
        "pydantic>=2.10,<3",
        "pyerfa>=2",
        "PyYAML>=6",
        "rich>=13",
        "rosbags>=0.11,<0.12",
        "scipy>=1.13",
        "sgp4>=2.23",
        "transforms3d>=0.4.2",
        "zstandard",
        *ros_wheels.run_requirements(),
    ],
    extras_require={"dask": ["distributed"]},
    entry_points={"console_scripts": [f"formation = {NAME}.cli.main:main"]},
    cmdclass={"install_data": InstallMessages},
    distclass=WithMessages,
    zip_safe=False,
)
