"""A node that drives the valves: poses in, duties out, and the services that arm and stop it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from rclpy.duration import Duration
from std_srvs.srv import SetBool, Trigger

from formation_guidance.core.clock import on_clock
from formation_guidance.messages import table as table_topics
from formation_guidance.messages.poses import PoseSample, sample_of
from formation_guidance.nodes.base import Placement, qos_of
from formation_guidance.nodes.table_base import ANY_PUBLISHER, TableNode
from formation_guidance.nodes.table_wiring import Wiring
from formation_guidance.nodes.types import TYPES
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import read_document, read_fields
from formation_guidance.testbed import messages
from formation_guidance.testbed.lab import Driver, Lab, Mode, PilotReport

_NEWS_PERIOD = 1.0

AnyDriver = TypeVar("AnyDriver", bound=Driver)


class DrivingNode(TableNode, Generic[AnyDriver]):
    """On the wall clock it steps its `driver` each period. In lock-step a subclass does."""

    def __init__(self, name: str, placement: Placement, make: Callable[[Lab], AnyDriver]) -> None:
        super().__init__(name, placement)
        lab = self.lab
        self.driver = make(lab)
        self.stepped = self._announced_at = -math.inf
        self._announced: tuple[Mode | None, str] = None, ""
        self._duties = [self.publisher(topic) for topic in self.duty_topics]
        self._wrenches = [self.publisher(table_topics.WRENCH.of(name)) for name in lab.names]
        self._estimates = [self.publisher(table_topics.ESTIMATE.of(name)) for name in lab.names]
        self._status = self.publisher(table_topics.STATUS)
        self._wiring = Wiring(self, self.driver.observer, self._duties, self._wrenches)
        for index, topic in enumerate(self.pose_topics):
            qos = qos_of(topic) if self.lock_step else ANY_PUBLISHER
            self.subscribe(topic, partial(self._on_pose, index), qos)
        self.create_service(SetBool, table_topics.ARM_SERVICE, self._on_arm)
        self.create_service(Trigger, table_topics.STOP_SERVICE, self._on_stop)
        self.every(0.5, self.watch_for_rivals)
        if not self.lock_step:
            self.every(lab.period / self.scenario.rate, self._on_period)

    def load(self, overrides: Sequence[str]) -> Scenario:
        return read_fields(read_document(self.source, overrides))

    def now(self) -> float:
        return max(0.0, self.stepped) if self.lock_step else on_clock(self.wall_time())

    def take_sample(self, index: int, sample: PoseSample) -> None:
        self.driver.add(index, sample, self.wall_time())

    def after_period(self, now: float) -> None:
        """The duties of a period have gone out, and its status has not."""

    def step(self, now: float) -> None:
        self.stepped = now
        report = self.driver.step(now)
        self._command(now, report.duties, report.wrenches)
        if report.mode is Mode.DISARMED and not self.lock_step:
            report = report._replace(reason=self._wiring.fault() or report.reason)
        if not (self.lock_step or self.ended):
            self._tell(report)
        self.after_period(now)
        self._status.publish(messages.report_message(TYPES, report, self.lab.names))
        for name, state, out in zip(self.lab.names, report.states, self._estimates, strict=True):
            if out.get_subscription_count() and np.isfinite(state).all():
                out.publish(messages.estimate_message(TYPES, now, name, state))

    def watch_for_rivals(self) -> None:
        """While it waits for its operator, it just refuses to be armed."""
        mode, wiring = self.driver.mode, self._wiring
        if mode is Mode.STOPPED or (mode is Mode.DISARMED and not self.lock_step):
            return
        if rival := wiring.rival_commands() or (self.lock_step and wiring.rival_poses()):
            self._stop(rival)
        elif mode is Mode.ARMED and (rival := wiring.rival_poses()):
            self.driver.halt(rival)

    def close(self, reason: str) -> int:
        self.ended = True
        self._stop(f"the pilot was {reason}" if reason.startswith("stopped") else "the pilot ended")
        for publisher in (*self._duties, *self._wrenches):
            publisher.wait_for_all_acked(Duration(seconds=0.2))
        return 0

    def _on_pose(self, index: int, message: Any) -> None:
        self.take_sample(index, sample_of(message))

    def _on_period(self) -> None:
        if (now := self.now()) > self.stepped + self.lab.period / 2:  # a timer may fire twice
            self.step(now)

    def _command(self, now: float, duties: list[list[float]], wrenches: Any) -> None:
        for index, name in enumerate(self.lab.names):
            self._wiring.sent(index, duties[index])
            self._duties[index].publish(table_topics.numbers(TYPES, duties[index]))
            if self._wrenches[index].get_subscription_count():
                wrench = table_topics.wrench_message(TYPES, now, name, wrenches[index])
                self._wrenches[index].publish(wrench)

    def _tell(self, report: PilotReport) -> None:
        for note in report.notes:
            self.warn_once(note)
        news = report.mode, report.reason
        due = (
            report.mode is not self._announced[0] or report.time > self._announced_at + _NEWS_PERIOD
        )
        if news != self._announced and due:
            self._announced, self._announced_at = news, report.time
            ready = "ready to be armed" if report.mode is Mode.DISARMED else ""
            text = ": ".join(filter(None, (report.mode.value, report.reason or ready)))
            if report.mode in (Mode.HALTED, Mode.STOPPED):
                self.get_logger().error(text)
            else:
                self.get_logger().info(text)

    def _on_arm(self, request: Any, response: Any) -> Any:
        driver, refusal = self.driver, ""
        if not request.data:
            if driver.mode is not Mode.DISARMED:
                self._stop("it was disarmed")
        elif driver.mode is Mode.DISARMED:
            refusal = self._wiring.fault() or driver.arm(self.now())
        else:
            refusal = driver.arm(self.now())
        response.success, response.message = not refusal, refusal or driver.mode.value
        return response

    def _on_stop(self, _: Any, response: Any) -> Any:
        self._stop("the stop service was called")
        response.success, response.message = True, self.driver.mode.value
        return response

    def _stop(self, reason: str) -> None:
        """The valves shut now, not at the next period."""
        self.driver.stop(reason)
        if not self.lock_step or self.ended:  # there, one more command would count as a tick's
            shut = [[0.0] * len(robot.thrusters) for robot in self.lab.robots]
            self._command(self.now(), shut, np.zeros((len(shut), 3)))
