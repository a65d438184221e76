"""The processes that run guidance on a playing bag."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from formation_guidance.bags.reader import Bag
from formation_guidance.bags.ticks import state_topics
from formation_guidance.engines.launch.graph import Process
from formation_guidance.messages import topics

_GUIDANCE_START = 10.0  # wall seconds; `ros2 bag play` cannot wait for a subscriber


class Playing(NamedTuple):
    rate: float = 1.0
    start: float = 0.0
    loop: bool = False


def guidance_process(scenario: Path, output: str) -> Process:
    return Process("guidance", {"scenario": str(scenario), "output": output, "use_sim_time": True})


def player_process(
    bag: Bag, playing: Playing, scenario: Path, assignments: Sequence[str], output: str
) -> Process:
    parameters = {"bag": str(bag.path), **playing._asdict(), "guidance": output}
    if assignments:
        parameters |= {"map": list(assignments), "scenario": str(scenario)}
    return Process("player", parameters, leader=True)


def rosbag2_command(bag: Bag, playing: Playing, names: Sequence[str], namespace: str) -> list[str]:
    """Plays the states alone, so that no recorded command goes out."""
    played = state_topics(bag, names)
    clock = bag.name_of(topics.CLOCK)
    # Another recorder times its messages by the wall, and keeps the run's own clock as a topic.
    if own_clock := bag.holds(clock, topics.CLOCK.type_name):
        played.append(clock)
    moves = {name: namespace + name.removeprefix(bag.namespace) for name in played}
    moves["/clock"] = f"{namespace}/clock"
    return [
        "ros2", "bag", "play", str(bag.path.resolve()),
        *([] if own_clock else ["--clock"]),
        "--rate", repr(playing.rate),
        "--start-offset", repr(playing.start),
        "--delay", repr(_GUIDANCE_START),
        *(["--loop"] if playing.loop else []),
        "--disable-keyboard-controls",
        "--topics", *played,
        "--remap", *(f"{old}:={new}" for old, new in moves.items()),
    ]  # fmt: skip
