"""Run guidance on a playing bag. Its commands go under replay/, where no thruster listens."""

from formation_guidance.engines.launch import actions, replay_actions


def generate_launch_description():
    return actions.description(replay_actions.start, *replay_actions.declare())
