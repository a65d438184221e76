"""Installs the Python package and the messages of msg/, for pip and for colcon alike."""

import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, find_packages, setup

from distutils.command.install_data import install_data  # isort: skip (setuptools provides it)

sys.path.insert(0, str(Path(__file__).resolve().parent / "building"))
import messages
import ros_wheels
import workspace

NAME = "formation_guidance"
WITH_ROS = ros_wheels.choice() != "none"


class InstallMessages(install_data):
    """Wheels, editable installs and colcon all run this command."""

    def run(self):
        super().run()
        by_colcon = "install" in self.distribution.commands  # pip builds a wheel instead
        if by_colcon:
            workspace.write_hook(Path(self.install_dir))
        if WITH_ROS:
            module = f"{NAME}_msgs"
            python_folder = self.get_finalized_command("install").install_lib
            with tempfile.TemporaryDirectory() as work:
                stage = messages.build(Path(work))
                staged_module = stage / messages.PYTHON_FOLDER / module
                if ros_wheels.choice() == "system" and not by_colcon:
                    (staged_module / "__init__.py").write_text(workspace.PRELOAD)
                self.copy_tree(str(staged_module), f"{python_folder}/{module}")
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
    return [(str(Path("share", NAME, path.parent)), [str(path)]) for path in files]


setup(
    name=NAME,
    version=ElementTree.parse("package.xml").findtext("version"),
    description="Formation-flying guidance, navigation and simulation as ROS 2 nodes",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={NAME: ["py.typed", "report/page.*", "view/page.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"lib/{NAME}", [str(path) for path in sorted(Path("scripts").iterdir())]),
        *shared("package.xml", "launch/*.py", "config/**/*.*", "msg/msg/*.msg"),
    ],
    install_requires=[
        *Path("requirements.txt").read_text().split(),
        *ros_wheels.run_requirements(),
    ],
    extras_require={
        "dask": ["distributed"],
        "gym": ["gymnasium>=1.0"],
        "truth": Path("requirements-truth.txt").read_text().split(),
        "test": ["pytest"],  # by this, colcon knows how to test
    },
    entry_points={"console_scripts": [f"formation = {NAME}.cli.main:main"]},
    cmdclass={"install_data": InstallMessages},
    distclass=WithMessages,
    zip_safe=False,
)
