"""Topics for people: odometry, paths, markers, /tf and diagnostics, throttled on wall time."""

from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.worlds import guidance_world
from formation_guidance.core.arrays import Array
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.attitude.in_hill import bodies_in_hill
from formation_guidance.exchange.decisions import Announcement, Decision, Phase
from formation_guidance.guidance.monitor import at_thrust_limit
from formation_guidance.messages import topics, viewers
from formation_guidance.nodes.attitudes import HeardAttitudes
from formation_guidance.nodes.base import ERROR, OK, WARN
from formation_guidance.nodes.types import TYPES

if TYPE_CHECKING:
    from formation_guidance.nodes.guidance import GuidanceNode

_POSE_PERIOD, _PATH_PERIOD = 0.1, 1.0
_NO_CLOCK_AFTER = 5.0


class LiveView:
    """Builds a message only while somebody listens to its topic."""

    def __init__(self, node: "GuidanceNode", prefix: str) -> None:
        self._node, self._names = node, node.scenario.names
        self._world = guidance_world(node.scenario)
        self._fleet = fleet_of(node.scenario)
        self._trail = viewers.Trail()
        self._plan: Announcement | None = None
        self._decision: Decision | None = None
        self._lines: list[Any] = []
        self._attitudes = HeardAttitudes(node, node.scenario)
        self._born = monotonic()

        def per_craft(topic: topics.Topic) -> list[Any]:
            return [node.publisher(topic.of(name).under(prefix)) for name in self._names]

        self._odometry, self._flown = per_craft(topics.ODOMETRY), per_craft(topics.FLOWN_PATH)
        self._planned = per_craft(topics.PLANNED_PATH)
        self._markers = node.publisher(topics.MARKERS.under(prefix))
        self._tf = node.publisher(topics.TF.under(prefix)) if TYPES.installed("TFMessage") else None
        node.every(_POSE_PERIOD, self._show_poses)
        node.every(_PATH_PERIOD, self._show_paths)
        node.every(1.0, self._diagnose)

    def follow(self, estimate: Estimate, decision: Decision) -> None:
        self._trail.add(estimate.time, estimate.fleet_states)
        self._plan, self._decision = decision.plan or self._plan, decision

    def _hill(self, states: Array) -> Array:
        return self._world.to_hill(states[..., :1, :], states)

    def _show_poses(self) -> None:
        estimate = self._node.estimate
        outputs = (*self._odometry, self._markers, self._tf)
        if estimate is None or not any(map(_heard, outputs)):
            return
        time, hill = estimate.time, self._hill(estimate.fleet_states)
        bodies = bodies_in_hill(self._world, estimate.states[0], self._attitudes.at(time))
        for i, (publisher, name) in enumerate(zip(self._odometry, self._names, strict=True)):
            if _heard(publisher):
                publisher.publish(viewers.odometry(TYPES, time, name, hill[i], bodies.get(i)))
        if self._tf is not None and _heard(self._tf):
            self._tf.publish(viewers.transforms(TYPES, time, self._names, hill, bodies))
        if _heard(self._markers):
            size = viewers.scene_size(hill, self._plan)
            craft = viewers.craft_markers(TYPES, time, self._names, viewers.craft_marks(hill, size))
            self._markers.publish(TYPES.MarkerArray(markers=craft + self._lines))
            self._lines = []

    def _show_paths(self) -> None:
        estimate, plan = self._node.estimate, self._plan
        if estimate is None or not any(map(_heard, (*self._flown, *self._planned, self._markers))):
            return
        time, hill = estimate.time, self._hill(np.array(self._trail.states))
        size = viewers.scene_size(hill[-1], plan)
        drawn = [("flown", self._flown, self._trail.times, hill[..., :3])]
        if plan is not None:
            drawn.append(("planned", self._planned, plan.times.tolist(), plan.path))
        self._lines = []
        for kind, publishers, times, positions in drawn:
            for i, publisher in enumerate(publishers):
                if _heard(publisher):
                    publisher.publish(viewers.path(TYPES, time, times, positions[:, i]))
            if _heard(self._markers):
                self._lines += viewers.line_markers(TYPES, time, kind, positions, size)

    def _diagnose(self) -> None:
        node, estimate, status = self._node, self._node.estimate, self._node.guidance.status
        no_clock = node.get_clock().ros_time_is_active and not node.count_publishers(
            topics.CLOCK.name
        )
        if no_clock and estimate is None and monotonic() > self._born + _NO_CLOCK_AFTER:
            node.warn_once(
                "use_sim_time is set and nobody publishes /clock; "
                "start the simulator, or play a bag with --clock"
            )
        stale = node.stale_craft()
        saturated = (
            at_thrust_limit(self._fleet, estimate, self._decision)
            if estimate and self._decision
            else []
        )
        values = {
            "phase": status.phase.value,
            "maneuver": status.index,
            "method": status.maneuver.method if status.maneuver else "",
            "error_m": node.guidance.error(estimate) if estimate else None,
            "saturated": saturated,
            "stale": stale,
        }
        level, message = WARN if saturated else OK, status.phase.value
        if status.phase is Phase.ABORTED:
            level, message = ERROR, status.reason
        elif stale and not status.over:
            level, message = ERROR, f"no fresh state from {', '.join(stale)}"
        node.diagnose(estimate.time if estimate else 0.0, level, message, values)


def _heard(publisher: Any) -> bool:
    return publisher is not None and publisher.get_subscription_count() > 0
