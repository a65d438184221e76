"""A user's Python law in the guidance node. It answers on the topics of an external controller."""

from typing import Any

from formation_guidance.assembly.laws import law_for
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.exchange.decisions import Decision
from formation_guidance.guidance.executive import Guidance
from formation_guidance.guidance.handover import Handover, is_handed_over
from formation_guidance.messages import topics
from formation_guidance.messages.decisions import DecisionWriter
from formation_guidance.nodes.attitudes import HeardAttitudes
from formation_guidance.nodes.base import FormationNode
from formation_guidance.nodes.types import TYPES
from formation_guidance.scenario.model import Scenario


class HostedLaw:
    """It answers on every channel at every tick, so the leading node knows what to wait for."""

    def __init__(
        self, node: FormationNode, scenario: Scenario, guidance: Guidance, controller: str
    ) -> None:
        self._law, self._names = law_for(scenario, controller), scenario.names
        self._handover = Handover(guidance, scenario.attitudes)
        self._attitudes = HeardAttitudes(node, scenario)
        self._no_torques = dict.fromkeys(map(self._names.index, scenario.attitudes))
        self._writer = DecisionWriter(TYPES, self._names, scenario.step)
        channels = [kind.of(n) for n in self._names for kind in (topics.THRUST, topics.CHARGE)]
        channels += map(topics.TORQUE.of, scenario.attitudes)
        self._publishers = {topic: node.publisher(topic) for topic in channels}
        self._sent: list[tuple[topics.Topic, Any]] = []

    def is_ready(self, time: float) -> bool:
        """The attitudes come on topics of their own, and may trail the states."""
        return self._attitudes.has_reached(time)

    def ask(self, decision: Decision) -> Decision | None:
        """The law's decision at guidance's latest tick, or None if that is not the law's to fly."""
        self._sent = []
        if self._law is None or not is_handed_over(decision):
            return None
        return self._handover.ask(self._law, decision, self._attitudes.at(decision.time))

    def answer(self, decision: Decision, origin: int) -> None:
        """`origin` is as in `DecisionWriter`."""
        torques = self._no_torques | (decision.torques or {})
        self._writer.origin = origin
        self._writer.address_all()
        self._sent = self._writer.messages(decision._replace(plan=None, torques=torques))[:-1]

    def stop(self, last: Decision) -> None:
        if self._sent:
            self.answer(last._replace(segments=NO_SEGMENTS), self._writer.origin)

    def send(self) -> None:
        """Also for a tick that comes again, since the law is asked only once."""
        for topic, message in self._sent:
            self._publishers[topic].publish(message)
