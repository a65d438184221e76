"""The ros engine's steps a second, for comparison with empty_graph.py.

Usage: python benchmarks/full_graph.py CRAFT STEPS [bag]
"""

import sys
import tempfile
import time

from workloads import closed_loop

from formation_guidance.engines.ros import fly_ros
from formation_guidance.loop.loop import Loop

WARM_UP = 20  # steps, as in the empty graph


def steps_per_cpu_second(count, steps, bag):
    scenario = closed_loop(count, 2 * steps + 800, step=2, output={"bag": bag, "report": False})
    advance, clock = Loop.advance, []

    def timed(loop, commanded):
        if loop.plant.record.flight.time in (2 * WARM_UP, 2 * (WARM_UP + steps)):
            clock.append(time.process_time())
        if len(clock) == 2:
            loop.plant.stop("timed")
        advance(loop, commanded)

    Loop.advance = timed
    with tempfile.TemporaryDirectory() as folder:
        fly_ros(scenario, {"out": folder, "quiet": True}, separate=False, namespace="")
    return steps / (clock[1] - clock[0])


if __name__ == "__main__":
    print(steps_per_cpu_second(int(sys.argv[1]), int(sys.argv[2]), "bag" in sys.argv))
