"""A scenario's states, at its own steps, from the poses in any bag."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from formation_guidance.assembly.hardware import fleet_of
from formation_guidance.assembly.start import initial_masses, initial_states
from formation_guidance.assembly.worlds import true_world
from formation_guidance.bags.pose_track import PoseTrack
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.sources import sources
from formation_guidance.bags.tracks import whole_track
from formation_guidance.core.arrays import Array
from formation_guidance.core.clock import on_clock
from formation_guidance.core.errors import InputError
from formation_guidance.core.hermite import hermite
from formation_guidance.core.section import suggestion
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.propagator import Propagator
from formation_guidance.dynamics.world import World
from formation_guidance.messages.topics import INERTIAL_FRAME
from formation_guidance.scenario.model import Scenario

_SAME_TIME = 1e-6  # seconds; a date in a float is good to a quarter of this
_LEAST_EACH_SIDE, _MOST_FITTED = 3, 20_000
_DENSE = 1.0  # seconds between fixes
_CLOCKS_DIFFER = 0.5  # seconds
_NO_COMMON_TIME = "the mapped topics have no time in common; are they on one clock?"

Tracks = Mapping[str, PoseTrack]  # by craft, in the scenario's order


def mapped_states(
    bag: Bag,
    scenario: Scenario,
    mapping: Mapping[str, str],
    in_space: Callable[[Tracks], Tracks] = lambda tracks: tracks,
) -> "MappedStates":
    """If the chief is mapped, the topics are inertial. If not, it coasts from the scenario's start,
    and the topics are in its Hill frame. `in_space` may first make them so. Raises InputError."""
    chief, *deputies = scenario.names
    for name, topic in mapping.items():
        if name not in scenario.names:
            raise InputError(
                f"--map {name}={topic}: the scenario has no such craft; "
                f"{suggestion(name, scenario.names)}"
            )
    chosen = sources(bag, mapping)
    if unmapped := [name for name in deputies if name not in mapping]:
        raise InputError(f"every craft but the chief needs a topic: add --map {unmapped[0]}=/topic")
    tracks = {name: _usable(bag, name, chosen[name]) for name in scenario.names if name in mapping}
    frames = sorted({track.frame for track in tracks.values()})
    if len(frames) > 1:
        raise InputError(
            f"the mapped topics are in the frames {shown(str(frames))}; they must share one"
        )
    if chief not in mapping and frames == [INERTIAL_FRAME]:
        raise InputError(f"these topics are inertial, so the chief needs one: --map {chief}=/topic")
    spans = np.array([track.times[[0, -1]] for track in tracks.values()])
    if spans[:, 0].max() > spans[:, 1].min() + _SAME_TIME:
        raise InputError(_NO_COMMON_TIME)
    if (apart := np.ptp([track.clock_offset for track in tracks.values()])) > _CLOCKS_DIFFER:
        bag.note(
            f"messages that were recorded together have stamps {apart:.3g} s apart; the stamps "
            "are believed, so check that the topics are on one clock"
        )
    placed = in_space(tracks).items()
    return MappedStates(
        scenario, [_Resampler(bag, chosen[name], track, scenario.step) for name, track in placed]
    )


def _usable(bag: Bag, craft: str, source: str) -> PoseTrack:
    if (track := whole_track(bag, source)) is None:
        raise InputError(f"--map {craft}={shown(source)}: none of its messages can be used")
    if track.velocities is None and len(track.times) < 2:
        raise InputError(f"{shown(source)} has one usable pose, and a velocity takes at least two")
    return track


class MappedStates:
    """The estimates, which can be gone through again and again.

    Time 0 is the first at which every topic has begun, and they end at `length`, when one does.
    """

    def __init__(self, scenario: Scenario, tracks: Sequence["_Resampler"]) -> None:
        self._scenario, self._tracks = scenario, tracks
        if not tracks or min(len(each.track.times) for each in tracks) < 1:
            raise InputError(_NO_COMMON_TIME)
        self._origin = max(each.track.times[0] for each in tracks)
        self.length = float(min(each.track.times[-1] for each in tracks) - self._origin)
        if (first := next(iter(self), None)) is None:
            raise InputError(_NO_COMMON_TIME)
        _check_orbits(scenario.names, true_world(scenario), first.states)

    def __iter__(self) -> Iterator[Estimate]:
        scenario, tracks = self._scenario, self._tracks
        world, masses = true_world(scenario), initial_masses(scenario)
        alone = scenario.model_copy(update={"spacecraft": dict([*scenario.spacecraft.items()][:1])})
        coasting = Propagator(world, fleet_of(alone), 0.0, initial_states(alone), masses[:1])
        for step in count():
            time = on_clock(step * scenario.step)
            found = [one for track in tracks if (one := track.at(self._origin, time)) is not None]
            if len(found) < len(tracks):
                return
            states = np.array(found)
            if len(tracks) < len(masses):
                chief = coasting.fly(time).states[0]
                states = np.vstack((chief, world.from_hill(chief, states)))
            yield Estimate(time, states, masses)


def _check_orbits(names: Sequence[str], world: World, states: Array) -> None:
    for name, state in zip(names, states, strict=True):
        try:
            with np.errstate(all="ignore"):
                world.check_orbit(state)
        except ValueError:
            raise InputError(
                f"the mapped topics do not put {name} on an orbit. Map the chief if they are "
                "inertial states; leave it out if they are positions relative to it"
            ) from None


class _Resampler:
    """One topic's position and velocity at any time that it covers."""

    def __init__(self, bag: Bag, source: str, track: PoseTrack, step: float) -> None:
        self._bag, self._topic, self.track, self._step = bag, shown(source), track, step
        self._noted_gap = False

    def at(self, origin: float, time: float) -> Array | None:
        """Position and velocity, or None after the last fix."""
        times, positions, velocities, *_ = self.track
        after = int(times.searchsorted(origin + time - _SAME_TIME))
        if after == len(times):
            return None
        on_time = times[after] - origin - time <= _SAME_TIME or after == 0
        span = 0.0 if on_time else times[after] - times[after - 1]
        if span > 3 * self._step:
            self._note_gap(time)
        if velocities is None:
            return np.concatenate(self._fitted(positions, origin, time, after, span))
        if on_time:
            return np.concatenate((positions[after], velocities[after]))
        pair = slice(after - 1, after + 1)
        elapsed = time - (times[after - 1] - origin)
        (p0, p1), (v0, v1) = positions[pair], span * velocities[pair]
        position, slope = hermite(p0, v0, p1, v1, elapsed / span)
        velocity = slope / span
        if span < _DENSE:  # the noise of two close positions would swamp their difference
            velocity = self._fitted(velocities, origin, time, after, span)[0]
        return np.concatenate((position, velocity))

    def _fitted(
        self, values: Array, origin: float, time: float, after: int, span: float
    ) -> tuple[Array, Array]:
        """The value and rate of a least-squares cubic. Differences would turn jitter into speed.

        It takes a step on each side, or a few fixes where they are sparser. Across a gap it takes
        half the gap's length on each side, so that noise at the edges is not carried far.
        """
        times, now, least = self.track.times, origin + time, _LEAST_EACH_SIDE
        start, end = now - self._step, now + self._step
        if span > 3 * self._step:
            start, end = times[after - 1] - span / 2, times[after] + span / 2
        first = max(0, min(int(times.searchsorted(start - _SAME_TIME)), after - least))
        last = max(int(times.searchsorted(end + _SAME_TIME)), after + least, first + 2 * least)
        first = max(0, min(first, len(times) - 2 * least))
        window = slice(first, last, 1 + (last - first) // _MOST_FITTED)
        offsets, near = times[window] - origin - time, values[window]
        scale = np.abs(offsets).max()
        powers = np.vander(offsets / scale, min(4, len(offsets)), increasing=True)
        terms = np.linalg.lstsq(powers, near - near[0], rcond=None)[0]
        return near[0] + terms[0], terms[1] / scale

    def _note_gap(self, time: float) -> None:
        if not self._noted_gap:
            self._noted_gap = True
            self._bag.note(
                f"{self._topic}: interpolated over gaps of more than three steps, first at "
                f"t = {time:g} s"
            )
