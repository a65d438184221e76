"""Which ROS to build against, and the PyPI wheels that provide it."""

from __future__ import annotations

import os
import platform
import sys

# Upstream ROS 2 as built by the ros-python-wheels project.
RELEASES = {"kilted": ("ros-", "9.1.2", "2.7.3"), "jazzy": ("ros-jazzy-", "7.1.6", "2.5.4")}
CHOICES = (*RELEASES, "system", "none")

_MESSAGES = "action diagnostic geometry nav rosgraph std visualization"
_GENERATORS = "ament-package rosidl-default-generators rosidl-core-generators rpyutils"
_PER_RELEASE = {
    "kilted": "ament-cmake-ros-core",
    "jazzy": "ament-cmake-ros ament-cmake-gmock ament-cmake-gtest ament-cmake-pytest "
    "fastrtps-cmake-module python-cmake-module",
}
_AMENT_CMAKE = """
    core python libraries test version gen-version-h include-directories target-dependencies
    export-definitions export-dependencies export-include-directories export-interfaces
    export-libraries export-link-flags export-targets
"""


def choice() -> str:
    """FORMATION_ROS if set; else a sourced ROS; else the wheels, where they exist."""
    if given := os.environ.get("FORMATION_ROS"):
        if given not in CHOICES:
            raise SystemExit(f"FORMATION_ROS is {given!r}; use one of {', '.join(CHOICES)}")
        return given
    if os.environ.get("ROS_DISTRO") and os.environ.get("AMENT_PREFIX_PATH"):
        return "system"
    supported = sys.platform == "linux" and platform.machine() == "x86_64"
    return "kilted" if supported and sys.version_info < (3, 15) else "none"


def run_requirements() -> list[str]:
    if choice() not in RELEASES:
        return []
    prefix, rclpy, _ = RELEASES[choice()]
    messages = [f"{prefix}{name}-msgs" for name in _MESSAGES.split()]
    return [f"{prefix}rclpy[fastrtps]=={rclpy}", f"{prefix}std-srvs", *messages]


def build_requirements() -> list[str]:
    """The build wheels declare no dependencies, so every one is named."""
    if choice() == "system":  # it has these from apt, which an isolated build cannot see
        return ["ninja", "catkin-pkg", "numpy", "empy<4", "lark", "PyYAML"]
    if choice() not in RELEASES:
        return []
    prefix, _, ament = RELEASES[choice()]
    return [
        *("cmake", "ninja", "catkin-pkg", "numpy"),
        f"{prefix}ament-cmake=={ament}",
        *(f"{prefix}ament-cmake-{name}=={ament}" for name in _AMENT_CMAKE.split()),
        *(
            f"{prefix}{name}"
            for name in (
                *_GENERATORS.split(),
                *_PER_RELEASE[choice()].split(),
                "std-msgs",
                "action-msgs",
            )
        ),
    ]


if __name__ == "__main__":
    print("\n".join(build_requirements()))
