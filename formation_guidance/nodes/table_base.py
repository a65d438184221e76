"""What the nodes of a table share. Nothing here needs compiled code."""

import time
from collections.abc import Sequence

from rclpy.qos import QoSProfile, ReliabilityPolicy

from formation_guidance.messages import table as table_topics
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.lab import Lab

# A best-effort reader hears best-effort and reliable publishers alike.
ANY_PUBLISHER = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


class TableNode(FormationNode):
    """With a `rate`, the table's clock runs by itself. Without, the simulated table steps it."""

    def __init__(self, name: str, placement: Placement) -> None:
        super().__init__(name, placement)
        self.source, overrides = self.scenario_parameters()
        self.scenario = self.load(overrides)
        self.lab = lab = Lab(self.scenario)
        self.lock_step = not self.scenario.rate
        self._epoch, self._born = time.time(), time.monotonic()
        # In lock-step no message may be lost, not even one sent before its reader has appeared.
        self.pose_topics = [
            table_topics.pose_topic(name, robot, lab.table.mocap)._replace(latched=self.lock_step)
            for name, robot in zip(lab.names, lab.robots, strict=True)
        ]
        self.duty_topics = [
            table_topics.DUTY.of(name)._replace(latched=self.lock_step) for name in lab.names
        ]

    def load(self, overrides: Sequence[str]) -> Scenario:
        from formation_guidance.assembly.loading import load_scenario  # slow to import

        return load_scenario(self.source, overrides)

    def elapsed(self) -> float:
        return (time.monotonic() - self._born) * self.scenario.rate

    def wall_time(self) -> float:
        """It starts at the system's time, and then ignores any step of that clock, and /clock."""
        return self._epoch + self.elapsed()
