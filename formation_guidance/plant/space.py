"""The true motion of a fleet in orbit or in deep space."""

from collections.abc import Sequence

from formation_guidance.compiler.stages import CompiledLaw, Step
from formation_guidance.core.arrays import Array
from formation_guidance.core.events import Event, EventSchedule
from formation_guidance.core.segments import NO_SEGMENTS
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.batches import FlownBatch, fly_batch
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.hardware.actuators import Actuators
from formation_guidance.hardware.links import Uplink
from formation_guidance.navigation.navigator import Navigation
from formation_guidance.plant.base import FlightRecord, Plant


class SpacePlant(Plant):
    """Simulated point masses. An event may change the propagator, or any actuator."""

    def __init__(
        self, flight: Propagator, actuators: Actuators, navigation: Navigation,
        uplink: Uplink | None = None, events: Sequence[Event] = (),
    ) -> None:  # fmt: skip
        self.record = FlightRecord(flight, actuators)
        self._flight, self._actuators = flight, actuators
        self._navigation, self._uplink = navigation, uplink
        self._events = EventSchedule(events, (flight, *actuators.modelled, *actuators.unmodelled))
        if events:
            self._apply_events()
        self._step_begins, self._step_end = True, flight.time
        self.held = NO_SEGMENTS  # the whole segments that have reached the craft

    def read(self) -> Estimate:
        return self._navigation.estimate(self.record.truth)

    def write(self, commanded: Array, end: float) -> None:
        flight, uplink = self._flight, self._uplink
        self.held = uplink.deliver(commanded, flight.time, end) if uplink else commanded
        step = Step(flight.time, float(end), flight.states, flight.masses)
        self.record.fired = self._actuators.fire(self.held, step)
        self._step_begins, self._step_end = True, end

    def advance(self, time: float) -> None:
        self.fly(time, self.record.fired)

    def fly(self, time: float, fired: Array) -> None:
        """`advance`, under these segments."""
        kick_at_start, self._step_begins = self._step_begins, False
        self._flight.integrate(time, fired, kick_at_start)
        if time >= self._step_end and time >= self._events.next_change:
            self._apply_events()

    def fly_batch(self, times: Array, law: CompiledLaw) -> FlownBatch | None:
        if self._uplink is not None:
            return None
        undisturbed = times[: max(1, times.searchsorted(self._events.next_change))]
        return fly_batch(self._flight, undisturbed, self._navigation.stage, law, self._actuators)

    def _apply_events(self) -> None:
        self._events.update(self._flight.time)
        self._actuators.link()
