"""Before anything moves: choose the scales, and show that the flight suits the table."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from formation_guidance.assembly.checks import longest_duration
from formation_guidance.assembly.guidance import guidance_of
from formation_guidance.assembly.loading import scenario_from_text
from formation_guidance.assembly.plants import loop_of, space_plant
from formation_guidance.assembly.surrogates import with_surrogates
from formation_guidance.assembly.worlds import true_world
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import Refusal
from formation_guidance.core.states import Estimate
from formation_guidance.core.summary import TableFit
from formation_guidance.exchange.decisions import Decision
from formation_guidance.scenario.model import Scenario
from formation_guidance.testbed.guard import Guard
from formation_guidance.testbed.lab import POSE, RATES, Lab
from formation_guidance.testbed.path import run_up
from formation_guidance.testbed.scaling import Scaling, table_axes

THRUST_SHARE = 0.6  # of the sure force; the rest is for feedback
ALLOWANCE = {"track": 0.03, "closed_loop": 0.06}  # metres that a robot may stray from the rehearsal
LONGEST_RUN = 7200.0  # seconds on the table
MAX_STEPS = 50_000
FLAT = 0.005  # metres on the table: less motion out of the plane than this is left out unasked
_CLOSED_LOOP_MISS = 0.03  # metres on the table that pulses and noise can add to an orbit's miss

# Scales are chosen from round numbers, about 8% apart.
_DECADE = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 24, 26, 28, 30, 33, 36, 40, 45, 50, 55, 60, 65,
           70, 75, 80, 90)  # fmt: skip
_LADDER = [float(f"{digits}e{power}") for power in range(-4, 8) for digits in _DECADE]


@dataclass(frozen=True, eq=False)
class Fit:
    """`marks` (N, 3) are the poses to start from. `faults` is empty if the flight fits."""

    scaling: Scaling
    marks: Array
    figures: TableFit
    faults: list[str]


def fit_table(scenario: Scenario) -> Fit:
    """Raises Refusal, with the scales that would work if there are any."""
    fitter = _Fitter(scenario)
    scale = fitter.lab.table.scale
    fit = fitter.best(scale.length, scale.time)
    if fitter.height > FLAT * fit.scaling.length and fitter.lab.table.out_of_plane == "refuse":
        raise Refusal(
            f"the flight leaves the orbit plane by {fitter.height:.3g} m, which a table cannot "
            "show. Make it planar, or set table.out_of_plane: drop to simulate that part"
        )
    if fit.faults:
        choices = ((scale.length, None), (None, scale.time), (None, None))
        works = next((f for f in (fitter.best(*c) for c in choices) if not f.faults), None)
        remedy = "No scale would work: change the flight or the table, or use table.virtual"
        if works is not None:
            remedy = (
                f"table.scale: {{length: {works.scaling.length:g}, time: {works.scaling.time:g}}} "
                "would work"
            )
        at = f"length scale {fit.scaling.length:g}"
        at += f" and time scale {scale.time:g}" if scale.time else ", however slowly it is flown"
        raise Refusal(
            f"the flight does not fit the table at {at}: {'; '.join(fit.faults)}. {remedy}"
        )
    return fit


@lru_cache(maxsize=4)
def _rehearsal(text: str) -> tuple[Array, Array]:
    """The times and Hill states (T, C, 6) of a flight with perfect knowledge."""
    scenario = scenario_from_text(text)
    plant, guidance, times, states = space_plant(scenario), guidance_of(scenario), [], []

    def decide(estimate: Estimate) -> Decision:
        times.append(estimate.time)
        states.append(estimate.states.copy())
        return guidance.step(estimate)

    if (summary := loop_of(scenario, plant).run(decide)).status == "aborted":
        raise Refusal(summary.reason)
    flown = np.array(states)
    return np.array(times), plant.record.flight.world.to_hill(flown[:, :1], flown)


class _Fitter:
    def __init__(self, scenario: Scenario) -> None:
        self.lab = lab = Lab(scenario)
        self._scenario, self._guard = scenario, Guard(lab)
        self._allowance = ALLOWANCE[lab.table.mode]
        if self._guard.reach.min() <= self._allowance:
            raise Refusal("the table is too small for a robot and its margin; check table.size")
        if (steps := longest_duration(scenario) / scenario.step) > MAX_STEPS:
            raise Refusal(
                f"the flight takes {steps:.0f} steps, and a table run at most {MAX_STEPS:,}; "
                "shorten it or lengthen `step`"
            )
        plain = scenario.emulated.model_copy(update={"rate": 0.0, "navigation": None})
        self._times, self._hill = _rehearsal(with_surrogates(plain).to_yaml())
        own = self._hill[:, lab.craft]
        low, high = own[..., :2].min(axis=(0, 1)), own[..., :2].max(axis=(0, 1))
        self._middle, self.height = (low + high) / 2, float(np.abs(own[..., 2]).max())
        spans = np.abs((own[..., :2] - self._middle) @ table_axes(lab).T)
        self._least_length = float((spans / (self._guard.reach - self._allowance)).max())

    def best(self, length: float | None, time: float | None) -> Fit:
        """Of the scales left open, those that fit with the fastest motion; else a near miss."""
        # A flight that hardly moves is not blown up beyond life size.
        first = bisect_left(_LADDER, self._least_length if self._least_length > 0.01 else 1.0)
        reach = len(_DECADE) * (1 if time is None else 4)
        lengths = [length] if length else _LADDER[min(first, len(_LADDER) - 1) :][:reach]
        fits = [self._at(each, time or self._quickest(each)) for each in lengths]
        if not length and self._least_length > 0.01 and all(fit.faults for fit in fits):
            tightest = float(f"{self._least_length * 1.006:.3g}")  # in case it only just fits
            fits.append(self._at(tightest, time or self._quickest(tightest)))
        sound = [fit for fit in fits if not fit.faults]
        return max(sound, key=lambda f: f.scaling.time / f.scaling.length, default=fits[0])

    def _quickest(self, length: float) -> float:
        """The largest time scale that fits, or else the smallest that is allowed."""
        times = _LADDER[bisect_left(_LADDER, self._times[-1] / LONGEST_RUN) :]
        unfit = bisect_left(times, True, key=lambda time: bool(self._at(length, time).faults))
        return times[max(0, unfit - 1)]

    def _at(self, length: float, time: float) -> Fit:
        lab, guard, step = self.lab, self._guard, self._scenario.step
        scaling = Scaling(lab, length, time, self._middle)
        states = scaling.to_table(self._hill)
        _, marks = run_up(states[0], guard)
        shares = np.linspace(0, 1, 12)[:, None, None]
        lead_in = np.stack(
            (
                marks[:, POSE] + shares**2 * (states[0, :, 0] - marks[:, POSE]),
                shares * states[0, :, 1],
            ),
            2,
        )
        whole = np.concatenate((lead_in, states))
        fence, pairs = guard.clearance(whole[..., POSE, :2], whole[..., RATES, :2])
        fence, pairs = fence.min(axis=0), pairs.min(axis=0)
        speeds = np.linalg.norm(states[..., RATES, :2], axis=-1).max(axis=0)
        changes = np.linalg.norm(np.diff(states[..., RATES, :2], axis=0), axis=-1)
        needed = guard.masses * (changes.max(axis=0, initial=0.0) * time / step + guard.slide)
        needed += lab.table.friction * speeds
        hardest = int((needed / guard.forces).argmax())
        figures = TableFit(
            mode=lab.table.mode,
            length_scale=length,
            time_scale=time,
            duration_s=self._times[-1] / time,
            edge_room_m=fence.min(),
            pair_room_m=pairs.min() if len(pairs) else None,
            top_speed_m_s=speeds.max(),
            thrust_needed_n=needed[hardest],
            thrust_available_n=guard.forces[hardest],
            marks={n: tuple(m) for n, m in zip(lab.names, marks[:, POSE].tolist(), strict=True)},
            notes=self._notes(length),
        )
        return Fit(scaling, marks[:, POSE], figures, self._faults(figures, fence, pairs, hardest))

    def _faults(self, figures: TableFit, fence: Array, pairs: Array, hardest: int) -> list[str]:
        names, guard, faults = self.lab.names, self._guard, []
        if (lack := self._allowance - fence.min()) > 0:
            faults.append(f"{names[fence.argmin()]} needs {lack:.2g} m more room at the edge")
        if (lack := 2 * self._allowance - pairs.min(initial=math.inf)) > 0:
            first, second = (names[side[pairs.argmin()]] for side in (guard.first, guard.second))
            faults.append(f"{first} and {second} need {lack:.2g} m more room between them")
        if figures.thrust_needed_n > (most := THRUST_SHARE * figures.thrust_available_n):
            faults.append(
                f"{names[hardest]} needs {figures.thrust_needed_n:.3g} N and may use {most:.3g} N"
            )
        if self._scenario.step / figures.time_scale < self.lab.period * (1 - 1e-9):
            faults.append("`step` would be shorter than a PWM period")
        if figures.duration_s > LONGEST_RUN:
            faults.append(f"it would last {figures.duration_s:.0f} s, over {LONGEST_RUN:.0f} s")
        return faults

    def _notes(self, length: float) -> list[str]:
        table, notes = self.lab.table, []
        if table.mode == "track":
            notes.append(
                "maneuvers are scored on the simulated craft, and robots on their tracking"
            )
        if self.height > FLAT * length:
            notes.append(f"motion out of the plane, up to {self.height:.3g} m, is only simulated")
        if table.mode == "closed_loop" and self._scenario.environment.space == "earth":
            world = true_world(self._scenario)
            tolerances = [each.tolerance_in(world) for each in self._scenario.maneuvers]
            if min(tolerances, default=math.inf) < (fine := _CLOSED_LOOP_MISS * length):
                notes.append(f"a tolerance under about {fine:.2g} m may be missed in closed loop")
        return notes
