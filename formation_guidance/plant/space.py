"""The true motion of a fleet in orbit or in deep space."""

from formation_guidance.compiler.linking import is_compiled
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate, Truth
from formation_guidance.core.stretch import CompiledLaw, Stretch
from formation_guidance.core.summary import Summary
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.navigation.navigator import Navigator
from formation_guidance.scenario import physical
from formation_guidance.scenario.model import Scenario


class SpacePlant(Propagator):
    """The `Plant` of simulated craft: their motion, their thrusters and their navigation."""

    def __init__(self, scenario: Scenario) -> None:
        states, masses = physical.initial_states(scenario), physical.initial_masses(scenario)
        super().__init__(
            physical.true_world(scenario), physical.fleet_of(scenario), 0.0, states, masses
        )
        self._thrusters = physical.thrusters_of(scenario)
        self.faults, self.peaks = self._thrusters.faults, self._thrusters.peaks
        self._navigator = scenario.navigation and Navigator(scenario, range(len(states)))
        self._fired, self._step_begins = NO_SEGMENTS, True
        self.stopped, self.failure = False, ""

    def read(self) -> Estimate | None:
        if self._navigator:
            return self._navigator.estimate(self.truth)
        return Estimate(self.time, self.states, self.masses)

    def write(self, commanded: Array, end: float) -> Array:
        self._fired = self._thrusters.fire(commanded, self.time, end, self.masses)
        self._step_begins = True
        return self._fired

    def advance(self, time: float) -> None:
        kick_at_start, self._step_begins = self._step_begins, False
        self.integrate(time, self._fired, kick_at_start)

    def follow_law(self, times: Array, law: CompiledLaw) -> Stretch | None:
        # Navigation needs Python at each tick, and so does whatever a subclass adds.
        if self._navigator or type(self) is not SpacePlant or not is_compiled(law.kernel):
            return None
        return self.fly_stretch(times, law, self._thrusters)

    def stop(self, failure: str = "") -> None:
        self.stopped, self.failure = True, self.failure or failure

    @property
    def at_rest(self) -> bool:
        return self.stopped

    @property
    def truth(self) -> Truth:
        return Truth(self.time, self.states, self.masses, self._thrusters.told)

    def completed(self, summary: Summary) -> Summary:
        return summary
