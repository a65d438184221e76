"""The action by which a running guidance node is given a maneuver."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from formation_guidance_msgs.action import FlyManeuver
from rclpy.action import ActionServer, CancelResponse

from formation_guidance.errors import InputError
from formation_guidance.exchange import Phase
from formation_guidance.guidance.loading import maneuver_from_text
from formation_guidance.guidance.orders import Ticket
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import figures_message
from formation_guidance.nodes.types import TYPES

if TYPE_CHECKING:
    from formation_guidance.nodes.guidance import GuidanceNode

_FEEDBACK_PERIOD = 0.2


@dataclass
class _Goal:
    handle: Any
    ticket: Ticket


class OrderServer:
    """ROS gives a rejected goal no reason, so a bad one is accepted and at once ends "rejected"."""

    def __init__(self, node: "GuidanceNode", prefix: str) -> None:
        self._node = node
        self._goals: list[_Goal] = []
        self._results: dict[bytes, Any] = {}
        self._server = ActionServer(
            node,
            FlyManeuver,
            f"{prefix}/{topics.FLY_ACTION}" if prefix else topics.FLY_ACTION,
            execute_callback=self._deliver,
            handle_accepted_callback=self._on_goal,
            result_timeout=10**9,  # it counts on /clock, which can race past the default
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        node.every(_FEEDBACK_PERIOD, self._give_feedback)

    def follow(self) -> None:
        """Pass on cancellations, and settle the goals that this tick has decided."""
        for goal in list(self._goals):
            ticket = goal.ticket
            if goal.handle.is_cancel_requested:
                self._node.guidance.orders.withdraw(ticket)
            if ticket.outcome:
                self._settle(goal.handle, ticket.outcome, ticket.reason, ticket.miss)
                self._goals.remove(goal)

    def abandon(self) -> None:
        for goal in self._goals:
            self._settle(goal.handle, "aborted", "the run has ended")
        self._goals.clear()

    def _on_goal(self, handle: Any) -> None:
        try:
            maneuver = maneuver_from_text(handle.request.maneuver, self._node.scenario)
        except InputError as error:
            self._settle(handle, "rejected", str(error))
        else:
            self._goals.append(_Goal(handle, self._node.guidance.orders.place(maneuver)))

    def _settle(self, handle: Any, status: str, reason: str, miss: float = float("nan")) -> None:
        result = FlyManeuver.Result(status=status, reason=reason, miss=miss)
        self._results[bytes(handle.goal_id.uuid)] = result
        handle.execute()  # rclpy hands out a result only from the execute callback

    def _deliver(self, handle: Any) -> Any:
        result = self._results.pop(bytes(handle.goal_id.uuid))
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.status == "reached":
            handle.succeed()
        else:
            handle.abort()
        return result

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
