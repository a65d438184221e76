"""From delta-v spread over cells to burns that the thruster can fire, with its rests between."""

from dataclasses import dataclass

import numpy as np

from formation_guidance.core.arrays import Array, Mask
from formation_guidance.core.segments import NO_SEGMENTS, Frame, burns, schedule
from formation_guidance.hardware.pulses import pulse_scale
from formation_guidance.methods.keep.programme import KeepingProblem, Solution

_NEGLIGIBLE = 3e-4  # of the band, in da: the solver's noise, or not worth a burn
_ALIGNED = 0.9  # a cosine
_MOST_JOINED = 6  # cells; a longer burn would turn too far
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Pulser:
    """`rest` is the least time between burns. In `mirrored` cells the chief burns too."""

    problem: KeepingProblem
    craft: int
    rest: float
    mirrored: Mask

    def solve(self, allowed: Mask) -> Solution:
        """The programme's answer, with cells barred round its largest burns until all can rest."""
        solution = self.problem.solve(allowed)
        for _ in range(_ROUNDS if self.rest else 0):
            if not (barred := self._runs(solution.amounts)[1]).any():
                break
            allowed = allowed & ~barred
            solution = self.problem.solve(allowed)
        return solution

    def segments(self, amounts: Array) -> Array:
        return schedule(self._burn(amounts[run], run) for run in self._runs(amounts)[0])

    def _runs(self, amounts: Array) -> tuple[list[slice], Mask]:
        """The runs of cells that each become a burn, largest first; and the cells to bar because
        a smaller burn came within the rest of one."""
        problem, times = self.problem, self.problem.forecast.times
        delta_v = problem.delta_v(amounts)
        sizes = np.linalg.norm(delta_v, axis=1)
        spare = sizes > _NEGLIGIBLE * problem.band * np.pi / problem.period
        runs, resting, barred = [], np.zeros_like(spare), np.zeros_like(spare)
        for peak in np.argsort(-sizes, kind="stable")[: spare.sum()].tolist():
            if not spare[peak]:
                continue
            joins = spare & (delta_v @ delta_v[peak] > _ALIGNED * sizes * sizes[peak])
            run = self._run(peak, sizes * joins)
            spare[run] = False
            if sizes[run].sum() < problem.thruster.shortest_pulse(0.0) / 2:
                continue
            runs.append(run)
            if self.rest:
                resting = times[1:] > times[run.start] - self.rest
                resting &= times[:-1] < times[run.stop] + self.rest
                resting[run] = False
                barred |= resting & (resting & spare).any()
                spare &= ~resting
        return runs, barred

    def _run(self, peak: int, sizes: Array) -> slice:
        """Grow a run by its larger neighbour. Two cells share an impulse that falls between."""
        most = _MOST_JOINED if self.rest else 1 if self.mirrored[peak] else 2
        sizes = np.append(sizes * (~self.mirrored | bool(self.rest)), 0.0)
        first, stop = peak, peak + 1
        while stop - first < most and max(sizes[first - 1], sizes[stop]) > 0:
            first, stop = (first - 1, stop) if sizes[first - 1] > sizes[stop] else (first, stop + 1)
        return slice(first, stop)

    def _burn(self, amounts: Array, run: slice) -> Array:
        """One burn on each channel that is used: all at once, or one after another."""
        thruster, times = self.problem.thruster, self.problem.forecast.times
        edges, weights = times[run.start : run.stop + 1], np.linalg.norm(amounts, axis=(1, 2))
        centre = np.average((edges[:-1] + edges[1:]) / 2, weights=weights)
        delta_v = np.einsum("liw,klw->li", self.problem.axes, amounts)
        sizes, pulse = np.linalg.norm(delta_v, axis=1), thruster.shortest_pulse(0.0)
        least = pulse if thruster.craft.on_off else 0.0
        scales = np.array([pulse_scale(size, least) for size in sizes])
        if not (used := (scales > 0) & (sizes > 1e-3 * sizes.max())).any():
            return NO_SEGMENTS
        delta_v, sizes = delta_v[used] * scales[used, None], sizes[used]
        durations = np.maximum(np.maximum(sizes, least) / thruster.level, thruster.craft.min_burn)
        length = durations.sum() if thruster.takes_turns else durations.max()
        if self.mirrored[run].all() and not thruster.craft.on_off:  # keep pace with the chief
            length = max(length, edges[-1] - edges[0])
            durations = length * (sizes / sizes.sum() if thruster.takes_turns else 1 + 0 * sizes)
        start = max(min(centre - length / 2, edges[-1] - length), edges[0])
        delays = (
            durations.cumsum() - durations if thruster.takes_turns else (length - durations) / 2
        )
        return burns(self.craft, start + delays, durations, delta_v, Frame.RTN)
