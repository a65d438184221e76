"""The linear model of one craft, taken from the nonlinear one along a flight.

A delta-v u at time t moves the final inertial state by B(t) u. If the burns so far add up to a
change c in the final state, they have moved the craft by Q(t) c. With Phi the state
transition matrix, B(t) is the velocity columns of Phi(end, t), and Q(t) the position rows of its
inverse. Phi comes from central differences over short steps, so it holds for any orbit and force.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from formation_guidance.astro.hill import hill_axes
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import Frame
from formation_guidance.methods.optimal.burns import NO_BURNS, Burns
from formation_guidance.methods.optimal.timeline import Timeline
from formation_guidance.safety.thrust_loss import coasting_states

_PERTURBATION = 1e-5  # of the orbit's radius: rounding and curvature are then both about 1e-10


@dataclass(frozen=True, eq=False)
class Model:
    """B and Q of one craft, and the flight that its predictions are measured from."""

    timeline: Timeline
    craft: int
    gain: CubicSpline  # B
    gain_integral: PPoly
    to_end: Array  # Phi(end, t) at the nodes, and at those of the watch after the end
    from_end: Array  # its inverse
    anchor: Array  # the final state of the flight that B and Q were taken along
    flown: Burns
    final: Array  # the final state with `flown`
    track: Array | None  # the states at those nodes with `flown`, where they are needed

    @classmethod
    def along(cls, timeline: Timeline, craft: int, burns: Burns = NO_BURNS) -> "Model":
        states, steps = _transitions(timeline, craft, burns)
        to_end = np.empty((len(states), 6, 6))
        to_end[-1] = np.eye(6)
        for k in reversed(range(len(steps))):
            np.dot(to_end[k + 1], steps[k], out=to_end[k])
        gains = to_end[:, :, 3:]
        if timeline.frame is Frame.RTN:
            gains = gains @ hill_axes(states).swapaxes(1, 2)
        gain = CubicSpline(timeline.times, gains)
        final = states[-1]
        if timeline.horizon:
            later, steps = _transitions(_after(timeline, craft, final), craft, NO_BURNS)
            onwards = np.array(list(accumulate(steps, lambda before, step: step @ before)))
            states, to_end = (
                np.vstack((states, later[1:])),
                np.vstack((to_end, np.linalg.inv(onwards))),
            )
        from_end = np.linalg.inv(to_end).astype(float)
        return cls(
            timeline, craft, gain, gain.antiderivative(), to_end, from_end, final, burns, final,
            states,
        )  # fmt: skip

    def rebased(self, burns: Burns) -> "Model":
        """The same B and Q, with predictions made exact for these burns."""
        flight, fired = self.timeline.launch(self.craft, burns)
        times, tracked = self.timeline.times, bool(self.timeline.rules.zones)
        track = []
        for k, time in enumerate(times if tracked else times[-1:]):
            flight.integrate(time, fired, kick_at_start=k == 0)
            track.append(flight.states[0].copy())
        final = track[-1]
        if self.timeline.horizon:
            track += list(coasting_states(flight, self.timeline.afterwards.times[1:])[:, 0])
        return replace(self, flown=burns, final=final, track=np.array(track) if tracked else None)

    @cached_property
    def node_gains(self) -> Array:
        return np.asarray(self.gain(self.timeline.times))

    def mean_gain(self, start: Array, end: Array) -> Array:
        """B averaged over each interval: (K, 6, 3)."""
        length = end - start
        brief = length < 1e-6 * self.timeline.request.duration  # the difference would be noise
        if brief.all():
            return np.asarray(self.gain((start + end) / 2))
        mean = self.gain_integral(end) - self.gain_integral(start)
        mean /= np.where(brief, 1.0, length)[:, None, None]
        if brief.any():
            mean[brief] = self.gain((start + end)[brief] / 2)
        return np.asarray(mean)

    def changes(self, burns: Burns) -> Array:
        """What each burn adds to the final state: (K, 6)."""
        return np.einsum("kij,kj->ki", self.mean_gain(burns.start, burns.end), burns.delta_v)

    def influence(self, rows: Array, until: Array, start: Array, end: Array) -> Array:
        """(R, K, 3): the change in `rows @ c` per delta-v, counting thrust before `until` only.

        That is one time for each row, or (R, K) with one for each row and burn.
        """
        out = (rows @ self.mean_gain(start, end)).swapaxes(0, 1)
        until = np.broadcast_to(until.reshape(len(rows), -1), out.shape[:2])
        out[until < end] = 0.0
        row, burn = np.nonzero((start < until) & (until < end))
        if len(row):
            share = (until[row, burn] - start[burn]) / (end - start)[burn]
            partial = self.mean_gain(start[burn], until[row, burn])
            out[row, burn] = np.einsum("p,pi,pij->pj", share, rows[row], partial)
        return np.asarray(out)

    def positions(self, burns: Burns, times: Array) -> Array:
        """Where these burns put the craft at rising `times`: from the chief, in inertial axes."""
        return np.asarray(self.coasting_position(times) + self._displacement(burns, times))

    def positions_after(self, burns: Burns, until: Array, times: Array) -> Array:
        """The same at any times, each with the thrust that comes after its `until` left out."""
        moved = np.einsum("sij,sj->si", self.placement_at(times), self.change_by(burns, until))
        return np.asarray(self.coasting_position(times) + moved)

    @cached_property
    def placement_at(self) -> CubicSpline:
        """Q."""
        return CubicSpline(self.timeline.watched.times, self.from_end[:, :3])

    @cached_property
    def push_until(self) -> PPoly:
        """The change in the final state from a steady acceleration in the craft's own axes."""
        assert self.track is not None
        gains = self.to_end[:, :, 3:]
        if self.timeline.frame is Frame.RTN:
            gains = gains @ hill_axes(self.track).swapaxes(1, 2)
        return CubicSpline(self.timeline.watched.times, gains).antiderivative()

    @cached_property
    def free_states(self) -> Array:
        """The inertial states at the watched nodes, with no burns."""
        assert self.track is not None
        changes = self.change_by(self.flown, self.timeline.watched.times)
        return np.asarray(self.track - np.einsum("kij,kj->ki", self.from_end, changes))

    @cached_property
    def coasting_position(self) -> CubicSpline:
        """The position with no burns. It has no kinks, so a spline follows it."""
        assert self.track is not None
        times, chief = self.timeline.watched.times, self.timeline.watched.coast[:, 0, :3]
        return CubicSpline(times, self.track[:, :3] - chief - self._displacement(self.flown, times))

    def _displacement(self, burns: Burns, times: Array) -> Array:
        return np.einsum("sij,sj->si", self.placement_at(times), self.change_by(burns, times))

    def change_by(self, burns: Burns, times: Array) -> Array:
        """(S, 6): c, from the thrust up to each time. An impulse at that time has fired."""
        order = np.argsort(times, kind="stable")
        times, start, end = times[order], burns.start, burns.end
        begun, done = np.searchsorted(times, start, "right"), np.searchsorted(times, end)
        so_far = np.zeros((len(times) + 1, 6))
        np.add.at(so_far, done, self.changes(burns))
        so_far = so_far.cumsum(axis=0)[:-1]
        counts = np.maximum(done - begun, 0)
        if counts.any():  # times that fall within a burn
            burn = np.repeat(np.arange(len(burns)), counts)
            at = np.arange(len(burn)) + np.repeat(begun - counts.cumsum() + counts, counts)
            swept = self.gain_integral(times[at]) - self.gain_integral(start[burn])
            thrust = burns.delta_v[burn] / burns.duration[burn, None]
            np.add.at(so_far, at, np.einsum("pij,pj->pi", swept, thrust))
        return so_far[np.argsort(order)]


def _after(timeline: Timeline, craft: int, final: Array) -> Timeline:
    """The watch after the end, with the craft starting it from `final`."""
    states = timeline.coast[-1].copy()
    states[craft] = final
    return replace(timeline.afterwards, request=replace(timeline.afterwards.request, states=states))


def _transitions(timeline: Timeline, craft: int, burns: Burns) -> tuple[Array, Array]:
    """The craft's states at the nodes, and the transition matrix of each step between them.

    Twelve perturbed copies fly beside the craft. They are gathered again at every node, so they
    never drift far enough for the curve of the orbit to matter.
    """
    rough = timeline.request.without_field  # good enough for the copies, but not for the craft
    flight, fired = replace(timeline, request=rough).launch(craft, burns, copies=13)
    exact, own = (flight, fired) if rough is timeline.request else timeline.launch(craft, burns)
    times, fleet = timeline.times, flight.states
    length = max(float(np.linalg.norm(fleet[0, :3])), 1e5) * _PERTURBATION
    perturbations = length * np.repeat([1.0, 1 / float(timeline.radian(times).mean())], 3)
    offsets = np.vstack((np.zeros(6), np.diag(perturbations), -np.diag(perturbations)))
    history = np.empty((len(times), 13, 6))
    history[0] = fleet
    for k in range(1, len(times)):
        np.add(history[k - 1, 0], offsets, out=fleet)
        flight.integrate(times[k], fired, kick_at_start=k == 1)
        history[k] = fleet
        if exact is not flight:
            exact.integrate(times[k], own, kick_at_start=k == 1)
            history[k, 0] = exact.states[0]
    steps = (history[1:, 1:7] - history[1:, 7:]).swapaxes(1, 2) / (2 * perturbations)
    return history[:, 0], steps
