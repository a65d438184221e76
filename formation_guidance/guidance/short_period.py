"""Keep guidance from chasing the short-period residual of mean elements.

Its size comes from guidance's model, and from the stated size of the gravity that the model lacks.
Its value at any moment comes only from the estimates.
"""

from collections import deque
from dataclasses import replace
from functools import cached_property

import numpy as np

from formation_guidance.astro.relative_elements import DA
from formation_guidance.core.arrays import Array
from formation_guidance.core.segments import CRAFT, START, ends
from formation_guidance.core.states import Estimate
from formation_guidance.dynamics.short_period import (
    SAMPLES_PER_ORBIT,
    ModelledResidual,
    UnmodelledResidual,
    has_residual,
)
from formation_guidance.dynamics.world import World, orbit_period
from formation_guidance.guidance.briefing import Briefing
from formation_guidance.methods.base import Request
from formation_guidance.mission.targets import Target

_LEFT_BY_AVERAGING = 0.25  # of da's residual
_LARGEST_IN_RMS = 3.0  # a greater departure from the average is a real change


class ResidualFilter:
    """Averages each deputy's da over the last orbit, leaving out what burns did to it."""

    def __init__(self, model: World, unmodelled_gravity: float, chief: Array, step: float) -> None:
        self._world, self._chief, self._period = model, chief, orbit_period(chief, model)
        self._unmodelled = UnmodelledResidual.expected(unmodelled_gravity, chief, model.body)
        # A model with a field predicts most of the residual, and averaging would spoil that.
        self.averages = unmodelled_gravity > 0 and not _has_field(model)
        self._gap = max(step, self._period / SAMPLES_PER_ORBIT)
        self._history: deque[tuple[float, Array]] = deque()  # times, and da's change by coasting
        self._da, self._burning_until = np.empty(0), np.empty(0)

    @classmethod
    def of(cls, briefing: Briefing) -> "ResidualFilter | None":
        model, unmodelled = briefing.world, briefing.unmodelled_gravity
        if len(briefing.fleet) < 2 or not (unmodelled or has_residual(model)):
            return None
        return cls(model, unmodelled, briefing.chief, briefing.step)

    @cached_property
    def _modelled(self) -> ModelledResidual:
        return ModelledResidual.measured(self._world, self._chief, self._period)

    def observe(self, estimate: Estimate, commanded: Array) -> None:
        """Take a tick's estimate, and the segments that were in force up to it."""
        time, history = estimate.time, self._history
        if not history or time < history[-1][0]:  # the start, or a clock that jumped back
            self._da = self._roe(estimate.fleet_states)[:, DA]
            self._history = deque([(time, np.zeros_like(self._da))])
            self._burning_until = np.full_like(self._da, -np.inf)
            return
        if len(commanded):
            begun = commanded[commanded[:, START] <= time]
            np.maximum.at(self._burning_until, begun[:, CRAFT].astype(int), ends(begun))
        if time >= history[-1][0] + self._gap:
            da = self._roe(estimate.fleet_states)[:, DA]
            history.append((time, self._coasted(da)))
            self._da = da
            while history[0][0] <= time - self._period:
                history.popleft()

    def forget(self) -> None:
        self._history.clear()

    def applied_to(self, request: Request) -> Request:
        """The request with the residual's size, da averaged, and the variance that is left."""
        in_elements = [i for i, target in request.targets.items() if _in_elements(target)]
        if not in_elements:
            return request
        roe, states = self._roe(request.states), request.states.copy()
        if not np.isfinite(roe).all():
            return request
        sizes = np.array([_formation(request.targets.get(i), row) for i, row in enumerate(roe)])
        request = replace(request, ripple=self._modelled.peak(sizes) + self._unmodelled.peak(sizes))
        if not self.averages:
            return request
        da_sigma = self._unmodelled.in_da(roe)
        if self._history and request.time - self._history[0][0] > self._period - 2 * self._gap:
            swing = self._coasted(roe[:, DA]) - np.mean([row for _, row in self._history], axis=0)
            roe[:, DA] -= np.clip(swing, -_LARGEST_IN_RMS * da_sigma, _LARGEST_IN_RMS * da_sigma)
            for i in in_elements:
                states[i] = self._world.from_roe(states[0], roe[i])
            da_sigma *= _LEFT_BY_AVERAGING
        variance = self._covariance(states, da_sigma, self._unmodelled.peak(sizes) / 2)
        known = 0.0 if request.covariance is None else request.covariance
        return replace(request, states=states, covariance=known + variance)

    def _roe(self, states: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._world.to_roe(states[0], states)

    def _coasted(self, da: Array) -> Array:
        """The change in da so far, without the intervals in which a craft or the chief burned."""
        time, so_far = self._history[-1]
        burned = np.maximum(self._burning_until, self._burning_until[0]) >= time
        return so_far + np.where(burned, 0.0, np.nan_to_num(da - self._da))

    def _covariance(self, states: Array, da_sigma: Array, dl_sigma: Array) -> Array:
        """(N, 9, 9), from the changes in state that these changes in da and dl make."""
        chief, covariance = states[0], np.zeros((len(states), 9, 9))
        for unit, sigma in zip(np.eye(6), (da_sigma, dl_sigma), strict=False):
            change = self._world.from_roe(chief, unit) - chief
            covariance[:, :6, :6] += sigma[:, None, None] ** 2 * np.outer(change, change)
        return covariance


def residual_notes(request: Request) -> tuple[str, ...]:
    """A warning if the tolerance is finer than the targets' elements are defined."""
    craft = [i for i, target in request.targets.items() if _in_elements(target)]
    if request.ripple is None or not craft:
        return ()
    worst = max(craft, key=request.ripple.__getitem__)
    if request.ripple[worst] <= request.tolerance:
        return ()
    return (
        f"gravity beyond J2 leaves a short-period residual of about "
        f"{float(f'{request.ripple[worst]:.2g}'):g} m in the mean elements of "
        f"{request.fleet.names[worst]}, so meeting the tolerance of {request.tolerance:g} m says "
        "little and cannot last; widen the tolerance",
    )


def _has_field(world: World) -> bool:
    return any(force.key == "gravity" for force in world.forces)


def _in_elements(target: Target) -> bool:
    return target.kind in ("roe", "center")


def _formation(target: Target | None, present: Array) -> Array:
    """The elements that a craft is to have, as far as its target says."""
    if target is None or not _in_elements(target):
        return present
    return np.array(target.roe or (0.0, target.extent, 0.0, 0.0, 0.0, 0.0))
