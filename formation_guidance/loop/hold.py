"""How well targets were held over time."""

import math

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.core.summary import HoldResult, finite


class HoldScore:
    """Takes errors at rising times, and treats them as linear in between.

    The figures count from `start`. With `settles`, a subject may begin outside its tolerance: it
    has then missed only if it leaves again, or never gets in.
    """

    def __init__(self, start: float, tolerance: float, settles: bool) -> None:
        self._start, self._tolerance = start, tolerance
        self._last: tuple[float, Array] | None = None
        self._worst = self._outside = self._span = 0.0
        self._squares, self._entered = np.zeros(1), np.full(1, not settles)
        self._subjects: list[str] = []
        self._breach = (0.0, 0.0, "")  # the worst error that counts as a miss: size, time, subject

    def add(self, times: Array, errors: dict[str, Array]) -> None:
        """Each subject's distance from its target at `times`, in metres."""
        if not errors or not len(times):
            return
        self._subjects = list(errors)
        values = np.nan_to_num(np.column_stack(list(errors.values())), nan=1e100, posinf=1e100)
        if self._last is not None:
            times, values = np.append(self._last[0], times), np.vstack((self._last[1], values))
        self._last = times[-1], values[-1]
        if (first := int(times.searchsorted(self._start))) == len(times):
            return
        if first:  # begin at the start itself
            share = (self._start - times[first - 1]) / (times[first] - times[first - 1])
            at_start = values[first - 1] + share * (values[first] - values[first - 1])
            times, values = (
                np.append(self._start, times[first:]),
                np.vstack((at_start, values[first:])),
            )
        self._integrate(np.diff(times), values)
        self._judge(times, values)

    @property
    def result(self) -> HoldResult | None:
        if not self._span:
            return None
        rms = math.sqrt(self._squares.max() / self._span)
        worst, rms = (value if value < 1e50 else math.inf for value in (self._worst, rms))
        return HoldResult(worst_m=finite(worst), rms_m=finite(rms), outside_s=self._outside)

    @property
    def failure(self) -> str:
        """Why the hold has missed. Empty if the targets were held."""
        size, time, subject = self._breach
        band = f"its tolerance of {self._tolerance:g} m"
        if size:
            return (
                f"let {subject} stray {size:.3g} m at t = {time:.0f} s, and was outside {band} "
                f"for {self._outside:.0f} s in all"
            )
        if self._span and not self._entered.all():
            return f"never brought {self._subjects[int(self._entered.argmin())]} inside {band}"
        return ""

    def _integrate(self, steps: Array, values: Array) -> None:
        before, after = values[:-1], values[1:]
        self._span += float(steps.sum())
        self._squares = self._squares + steps @ (before**2 + before * after + after**2) / 3
        excess = values.max(axis=1) - self._tolerance
        above, swing = np.maximum(excess, 0.0), np.maximum(np.abs(excess), 1e-300)
        self._outside += float(steps @ ((above[:-1] + above[1:]) / (swing[:-1] + swing[1:])))
        self._worst = max(self._worst, float(values.max()))

    def _judge(self, times: Array, values: Array) -> None:
        inside = values <= self._tolerance
        entered = np.logical_or.accumulate(inside) | self._entered
        strays = values * (entered & ~inside)
        k, subject = np.unravel_index(strays.argmax(), strays.shape)
        worst = float(strays[k, subject]), float(times[k]), self._subjects[subject]
        self._entered = entered[-1]
        if worst[0] > self._breach[0]:  # of equal ones, the first stands, as in `argmax`
            self._breach = worst
