"""The simulated table: it speaks the topics of the hardware, and plays the operator who arms."""

from functools import partial
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool

from formation_guidance.core.clock import on_clock
from formation_guidance.messages import table as table_topics
from formation_guidance.nodes.base import FormationNode, Placement, qos_of
from formation_guidance.nodes.table_base import TableNode
from formation_guidance.nodes.types import TYPES
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.messages import sample_message
from formation_guidance.testbed.simulation.cameras import POLL_PERIOD
from formation_guidance.testbed.simulation.table import SimulatedTable

_LIKE_VRPN = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_ARMING_PERIOD = 0.5


class SimulatedTableNode(TableNode):
    def __init__(self, placement: Placement) -> None:
        super().__init__("table", placement)
        lab = self.lab
        self._table = SimulatedTable(lab, fit_table(self.scenario).marks, self.scenario.seed)
        self._poses, self._restarting = self._start_driver(), False
        self._sent = [0] * len(lab.names)
        self._commanded: set[int] = set()
        for index, topic in enumerate(self.duty_topics):
            self.subscribe(topic, partial(self._on_duty, index))
        self.end_with_the_mission()
        if self.lock_step:
            self._ticks, self._periods = self.publisher(table_topics.TICK), 0
            self._tick()
        else:
            self._began = self.elapsed()
            self._stamps_from = self.wall_time()
            self._arm, self._asked = self.create_client(SetBool, table_topics.ARM_SERVICE), None
            self.every(POLL_PERIOD / self.scenario.rate, self._catch_up)
            self._arming = self.every(_ARMING_PERIOD, self._try_to_arm)

    def _start_driver(self) -> list[Any]:
        return [
            self.create_publisher(
                getattr(TYPES, topic.message),
                topic.name,
                qos_of(topic) if self.lock_step else _LIKE_VRPN,
            )
            for topic in self.pose_topics
        ]

    def _on_duty(self, index: int, message: Any) -> None:
        if not self.lock_step:
            self._catch_up()
        self._table.command(index, message.data.tolist())
        self._commanded.add(index)
        if self.lock_step and len(self._commanded) == len(self._sent) and not self.ended:
            self._commanded.clear()
            self._periods += 1
            self._tick()

    def _tick(self) -> None:
        now = on_clock(self._periods * self.lab.period)
        self._advance(now, 0.0)
        rows = np.column_stack((self._sent, self._table.states.reshape(-1, 6)))
        self._ticks.publish(table_topics.timed_rows(TYPES, now, rows))

    def _catch_up(self) -> None:
        time = self.elapsed() - self._began
        restarting = self._table.restarting
        if restarting and not self._restarting:  # a crashed driver's publishers stay in the graph
            self._poses = self._start_driver()
        self._restarting = restarting
        self._advance(time, self._stamps_from)

    def _advance(self, time: float, stamps_from: float) -> None:
        for index, samples in enumerate(self._table.advance(time)):
            self._sent[index] += len(samples)
            for sample in samples:
                stamped = sample._replace(stamp=sample.stamp + stamps_from)
                self._poses[index].publish(sample_message(TYPES, stamped, self.lab.names[index]))

    def _try_to_arm(self) -> None:
        """Only a pilot that takes its poses from here: one that reads real robots is left alone."""
        asked: Any = self._asked
        if asked is not None and asked.done() and asked.result().success:
            self._arming.cancel()
        elif all(pose.get_subscription_count() for pose in self._poses):
            if asked is not None:
                self._arm.remove_pending_request(asked)
            self._asked = self._arm.call_async(SetBool.Request(data=True))


def create(placement: Placement) -> list[FormationNode]:
    return [SimulatedTableNode(placement)]
