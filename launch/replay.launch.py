"""Run guidance on a playing bag. Its commands go under replay/, where no thruster listens."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from formation_guidance.engines import replay_launching


def generate_launch_description():
    start = OpaqueFunction(function=replay_launching.start)
    return LaunchDescription([*replay_launching.declare(), start])
