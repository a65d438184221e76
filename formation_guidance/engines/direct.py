"""The loop as plain calls, with no ROS."""

from collections.abc import Sequence
from typing import Any

from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.plants import loop_of, plant_in_space, space_plant
from formation_guidance.compiler.stages import CompiledLaw
from formation_guidance.core.errors import InputError, Refusal
from formation_guidance.core.states import Estimate
from formation_guidance.core.summary import Summary
from formation_guidance.exchange.decisions import Decision, Status
from formation_guidance.exchange.sink import Sink
from formation_guidance.guidance.handover import Handover, Law, is_handed_over
from formation_guidance.guidance.observation import Observation
from formation_guidance.loop.verdict import Score
from formation_guidance.methods.external import has_controller, is_external
from formation_guidance.plant.base import Plant
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.fit import fit_table
from formation_guidance.testbed.in_process import InProcessTable


class DirectRun:
    """The parts of a run, joined by calls. Either `fly` it, or take its turns one by one.

    A turn is a tick of an external maneuver or, in a scenario that has none, any tick.
    """

    def __init__(
        self, scenario: Scenario, sinks: Sequence[Sink] = (), plant: Plant | None = None
    ) -> None:
        plant = plant or _plant_for(scenario, sinks)
        self.loop = loop_of(scenario, plant, sinks, scenario.on_table)
        self._record, self._guidance = plant.record, guidance_of(scenario)
        self.handover = Handover(self._guidance, scenario.attitudes)
        self._every_tick = not has_controller(scenario)
        self._latest: tuple[Estimate, Decision] | None = None
        self._flown: Status | None = None  # the latest that had a maneuver

    def fly(self, law: Law | None = None) -> Summary:
        """A refusal gives an aborted summary. A signal closes the sinks, and raises Stopped."""

        def with_law(estimate: Estimate) -> Decision:
            decision = self._guidance.step(estimate)
            if law is None or not is_handed_over(decision):
                return decision
            return self.handover.ask(law, decision, self._record.attitudes)

        return self.loop.run(with_law if law else self._guidance.step, self._foresee)

    def reach_turn(self) -> bool:
        """Fly on to the next turn. False if the run is over first."""
        while not self._record.at_rest:
            if (estimate := self.loop.read()) is not None:
                decision = self._guidance.step(estimate)
                self._latest = estimate, decision
                self._flown = decision.status if decision.status.maneuver else self._flown
                if not decision.status.over if self._every_tick else is_handed_over(decision):
                    return True
                self.loop.step(estimate, decision, self._foresee)
        return False

    def observe(self) -> Observation | None:
        """At the latest tick; None if the run was refused before it had one."""
        if self._latest is None:
            return None
        decision = self._latest[1]
        if decision.status.over and self._flown:  # the last maneuver's targets still count
            decision = decision._replace(status=self._flown)
        return self.handover.observe(decision, self._record.attitudes)

    def score(self, maneuver: int | None) -> Score:
        """Of a maneuver that has begun; by default, the latest. Raises InputError."""
        latest, verdict = self._flown.index if self._flown else -1, self.loop.verdict
        if maneuver is not None and maneuver not in range(latest + 1):
            raise InputError(f"maneuver {maneuver!r} has not begun; give 0 to {latest}, or nothing")
        if self._latest and not self._record.stopped:  # the loop would tell it after this turn
            verdict.follow(self._latest[1].status)
        return verdict.score(latest if maneuver is None else int(maneuver))

    def commanded(self, commands: Any) -> Decision:
        """This turn's decision, with these commands or with none. Raises InputError."""
        assert self._latest is not None
        decision = self._latest[1]
        if commands is None:
            return decision
        commanded = self.handover.commanded(decision, commands)
        if self._every_tick and commands:
            raise InputError(
                "guidance flies all of this scenario, so `step` takes no commands; to give your "
                "own, set a maneuver's method to external, as with maneuvers.0.method=external"
            )
        return decision if self._every_tick else commanded

    def take_turn(self, decision: Decision) -> None:
        assert self._latest is not None
        self.loop.step(self._latest[0], decision)

    def _foresee(self, time: float) -> CompiledLaw | None:
        guidance = self._guidance
        return None if is_external(guidance.status.maneuver) else guidance.foresee(time)


def fly_direct(
    scenario: Scenario, sinks: Sequence[Sink] = (), plant: Plant | None = None,
    law: Law | None = None,
) -> Summary:  # fmt: skip
    """Fly the scenario's own plant, or the one given, as `DirectRun.fly` does."""
    check_direct(scenario, law is not None)
    return DirectRun(scenario, sinks, plant).fly(law)


def check_direct(scenario: Scenario, has_law: bool = False) -> None:
    """Raise InputError if the scenario needs a node of the user's."""
    nodes = "`formation run` with --engine ros, or a launch file"
    if scenario.plant is not None:
        raise InputError(f"an external plant is your own ROS node, so it needs {nodes}")
    if has_controller(scenario) and not has_law:
        raise InputError(
            "an external method needs your law: give --controller FILE:NAME, or `controller=law` "
            f"in Python. If it is your own ROS node, it needs {nodes}"
        )


def _plant_for(scenario: Scenario, sinks: Sequence[Sink]) -> Plant:
    if not scenario.on_table:
        return plant_in_space(scenario)
    try:
        return InProcessTable(scenario, fit_table(scenario), sinks)
    except Refusal as refusal:
        unflown = space_plant(scenario)
        unflown.stop(str(refusal))
        return unflown
