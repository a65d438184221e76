"""The action by which a running guidance node is given a maneuver."""

from typing import TYPE_CHECKING, Any, NamedTuple

from formation_guidance_msgs.action import FlyManeuver
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from formation_guidance.assembly.loading import maneuver_from_text
from formation_guidance.core.errors import InputError
from formation_guidance.exchange.decisions import Phase
from formation_guidance.guidance.orders import Ticket
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import figures_message
from formation_guidance.nodes.types import TYPES

if TYPE_CHECKING:
    from formation_guidance.nodes.guidance import GuidanceNode

_FEEDBACK_PERIOD = 0.2


class _Goal(NamedTuple):
    handle: Any
    ticket: Ticket
    settled: Any


class OrderServer:
    """ROS gives a rejected goal no reason, so a bad one is accepted and at once ends "rejected"."""

    def __init__(self, node: "GuidanceNode", prefix: str) -> None:
        self._node = node
        self._goals: list[_Goal] = []
        self._server = ActionServer(
            node,
            FlyManeuver,
            f"{prefix}/{topics.FLY_ACTION}" if prefix else topics.FLY_ACTION,
            execute_callback=self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=10**9,  # it counts on /clock, which can race past the default
        )
        node.every(_FEEDBACK_PERIOD, self._give_feedback)

    def follow(self) -> None:
        """Pass on cancellations, and settle the goals that have been decided."""
        for goal in list(self._goals):
            if goal.handle.is_cancel_requested:
                self._node.guidance.orders.withdraw(goal.ticket)
            if goal.ticket.outcome:
                self._goals.remove(goal)
                goal.settled.set_result(None)

    def abandon(self) -> None:
        self._node.guidance.orders.end_all("aborted", "the run has ended")
        self.follow()

    async def _execute(self, handle: Any) -> Any:
        try:
            ticket = self._place(handle.request.maneuver)
        except InputError as error:
            ticket = Ticket(outcome="rejected", reason=str(error))
        else:
            self._goals.append(goal := _Goal(handle, ticket, Future()))
            await goal.settled
        if handle.is_cancel_requested:
            handle.canceled()
        elif ticket.outcome == "reached":
            handle.succeed()
        else:
            handle.abort()
        return FlyManeuver.Result(status=ticket.outcome, reason=ticket.reason, miss=ticket.miss)

    def _place(self, text: str) -> Ticket:
        guidance = self._node.guidance
        if guidance.status.over:
            raise InputError("the mission has ended; guidance.standby keeps it open for orders")
        return guidance.orders.place(maneuver_from_text(text, self._node.scenario))

    def _give_feedback(self) -> None:
        guidance, estimate = self._node.guidance, self._node.estimate
        status = guidance.status
        for goal in self._goals:
            feedback = FlyManeuver.Feedback(phase=Phase.PLANNING.value)
            if estimate and goal.ticket.index == status.index and status.phase is Phase.FLYING:
                feedback = FlyManeuver.Feedback(
                    phase=status.phase.value,
                    progress=(estimate.time - status.start) / (status.end - status.start),
                    error=guidance.error(estimate) or 0.0,
                    figures=figures_message(TYPES, status.figures),
                )
            goal.handle.publish_feedback(feedback)
