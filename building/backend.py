"""setuptools' build backend, asking for the ROS build wheels only where they are wanted."""

import ros_wheels
from setuptools.build_meta import *  # noqa: F403


def get_requires_for_build_wheel(config_settings=None):
    return ros_wheels.build_requirements()


get_requires_for_build_editable = get_requires_for_build_wheel
