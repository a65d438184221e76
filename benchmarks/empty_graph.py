"""The ros engine's graph with nothing in its callbacks: the most steps a second that ROS allows.

It has the same nodes, topics, message types, QoS and executor, and every deputy is commanded at
every step. Messages are built once and sent again.
"""

import sys
import time
from functools import partial

import rclpy

from formation_guidance.messages import topics
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.host import new_executor, spin_until
from formation_guidance.nodes.types import TYPES


class Barrier:
    """Sends its messages each time it has been called `count` times."""

    def __init__(self, count, sends):
        self.count, self.sends, self.calls = count, sends, 0

    def __call__(self, _):
        self.calls += 1
        if self.calls % self.count == 0:
            self.send()

    def send(self):
        for send in self.sends:
            send()


def sender(node, topic, **fields):
    return partial(node.publisher(topic).publish, getattr(TYPES, topic.message)(**fields))


def steps_per_cpu_second(count, steps):
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    follower = Placement(context, {"use_sim_time": True})
    names = [f"craft{i}" for i in range(count)]
    simulator, guidance = (
        FormationNode("simulator", Placement(context, {})),
        FormationNode("guidance", follower),
    )
    nodes = [simulator, guidance, *(FormationNode(name, follower) for name in names)]
    commands = [topics.THRUST.of(name) for name in names[1:]]

    tick = Barrier(
        count, [sender(simulator, t) for t in (topics.CLOCK, *map(topics.TRUTH.of, names))]
    )
    thrust = [sender(guidance, topic, segments=[TYPES.ThrustSegment()]) for topic in commands]
    answer = Barrier(count, [*thrust, sender(guidance, topics.STATUS)])
    for topic in (*commands, topics.STATUS):
        simulator.subscribe(topic, tick)
    for name, node in zip(names, nodes[2:], strict=True):
        guidance.subscribe(topics.STATE.of(name), answer)
        node.subscribe(topics.TRUTH.of(name), Barrier(1, [sender(node, topics.STATE.of(name))]))

    executor = new_executor(context)
    for node in nodes:
        executor.add_node(node)
    tick.send()
    spin_until(executor, simulator, lambda: tick.calls >= 20 * count)
    start, calls = time.process_time(), tick.calls
    spin_until(executor, simulator, lambda: tick.calls >= calls + steps * count)
    return (tick.calls - calls) / count / (time.process_time() - start)


if __name__ == "__main__":
    print(steps_per_cpu_second(int(sys.argv[1]), int(sys.argv[2])))
